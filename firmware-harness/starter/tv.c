/* A stand-in for your firmware: it keeps a TDA9178's gamma at 40. Build it with `cc tv.c -o tv`. */
#define _DEFAULT_SOURCE

#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { TDA9178 = 0x20, GAMMA = 0x06, PDD = 0x01 };

int main(void) {
  const unsigned char gamma[] = {GAMMA, 40};
  int loaded = 0;
  int bus = open("/dev/i2c-1", O_RDWR);

  if (bus < 0 || ioctl(bus, I2C_SLAVE, TDA9178) < 0) {
    perror("/dev/i2c-1");
    return 1;
  }
  for (;; usleep(17000)) {
    unsigned char status;
    /* A read that fails may have taken PDD with it. */
    if (read(bus, &status, 1) != 1 || (status & PDD)) loaded = 0;
    if (!loaded && write(bus, gamma, sizeof gamma) == sizeof gamma) {
      loaded = 1;
      puts("loaded");
    }
  }
}
