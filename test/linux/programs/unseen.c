/* Built in ways that keep the shim out. It tries an I2C ioctl on its stdin, which is no bus. */
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <sys/ioctl.h>

#ifdef AS_GO
/* The section by which Go's own tools know a Go program. */
__attribute__((section(".go.buildinfo"), used)) static const char BUILD_INFO[] = "Go";
#endif

int main(void) {
  printf("the kernel answered %d\n", ioctl(0, I2C_SLAVE, 0x20));
  return 0;
}
