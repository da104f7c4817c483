/* The kernel's i2c-dev, and POSIX clocks. */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "hal.h"
#include "host.h"

#define DEVICE "/dev/i2c-1"
/* In tens of milliseconds. The usual second would leave the other chip unserved for too long. */
#define TIMEOUT 3ul

static int bus;

static void require(int result, const char *action) {
  char cause[128];
  if (result >= 0) return;
  snprintf(cause, sizeof cause, "cannot %s " DEVICE ": %s", action, strerror(errno));
  host_fail(cause);
}

void port_open(void) {
  bus = open(DEVICE, O_RDWR | O_CLOEXEC);
  require(bus, "open");
  require(ioctl(bus, I2C_TIMEOUT, TIMEOUT), "set a time-out on");
}

void port_close(void) {
  close(bus);
}

static void address_chip(uint8_t address) {
  require(ioctl(bus, I2C_SLAVE, (unsigned long)address), "address a chip on");
}

/* Adapters differ in their errno for a NACK. EIO is one, but it also stands for anything else that went wrong. */
static hal_status status_of(ssize_t moved) {
  if (moved >= 0) return HAL_OK;
  return errno == ENXIO || errno == EREMOTEIO ? HAL_NACK : HAL_BUS_ERROR;
}

hal_status hal_i2c_write(uint8_t address, const uint8_t *bytes, size_t count) {
  address_chip(address);
  return status_of(write(bus, bytes, count));
}

hal_status hal_i2c_read(uint8_t address, uint8_t *bytes, size_t count) {
  address_chip(address);
  return status_of(read(bus, bytes, count));
}

/* The adapter's driver does it. */
void hal_i2c_recover(void) {}

uint32_t hal_now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint32_t)now.tv_sec * 1000u + (uint32_t)(now.tv_nsec / 1000000);
}

void hal_delay_ms(uint32_t ms) {
  struct timespec left = {(time_t)(ms / 1000), (long)(ms % 1000) * 1000000};
  while (nanosleep(&left, &left) != 0 && errno == EINTR) {}
}
