/* The bus through stdio, and through the calls that _FORTIFY_SOURCE renames. */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

static FILE *at(FILE *stream, unsigned long address) {
  if (!stream || ioctl(fileno(stream), I2C_SLAVE, address) != 0) _exit(1);
  return stream;
}

int main(void) {
  /* So that the compiler must leave the checks to the library. */
  volatile int flags = O_RDWR;
  volatile size_t two = 2;
  unsigned char bytes[2] = {0};

  FILE *stream = at(fopen("/dev/i2c-1", "r+"), 0x20);
  fputc(0x06, stream);
  fputs("\x28", stream);
  printf("flushed %d\n", fflush(stream));
  fputc(0x07, at(stream, 0x21));
  int flushed = fflush(stream);
  printf("flushed %d, ENXIO %d, error %d\n", flushed, errno == ENXIO, ferror(stream) != 0);
  fclose(stream);

  stream = at(fdopen(open("/dev/i2c-1", flags), "r+"), 0x20);
  setvbuf(stream, NULL, _IONBF, 0);
  size_t count = fread(bytes, 1, two, stream);
  printf("fread %zu: %02x\n", count, (unsigned)bytes[0]);
  int sought = fseek(stream, 0, SEEK_SET);
  printf("sought %d, ESPIPE %d\n", sought, errno == ESPIPE);
  ssize_t got = read(fileno(stream), bytes, two);
  printf("read %zd: %02x\n", got, (unsigned)bytes[0]);

  fwrite("\x01\x22", 1, 2, at(freopen("/dev/i2c/1", "w", stream), 0x68));
  /* exit() flushes it. */
  return 0;
}
