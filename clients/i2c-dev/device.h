/* The character device: what the kernel's i2c-dev does. Results below 0 are minus an errno. */
#ifndef DEVICE_H
#define DEVICE_H

#include <stdbool.h>
#include <sys/types.h>

#define I2C_MAJOR 89

/* A bus is opened as this file, so that the kernel checks the flags and picks the number, and then adopted. */
#define DEVICE_PLACEHOLDER "/dev/null"

/* Makes `fd` a newly opened bus, with the flags that it has. */
int device_adopt(int fd);

bool is_bus(int fd);
/* Whether a read or write that has just failed was refused only because `fd` is a bus. */
bool failed_as_bus(int fd);

/* O_RDONLY, O_WRONLY or O_RDWR, as it was opened. */
int device_access_mode(int fd);

ssize_t device_read(int fd, void *buffer, size_t count);
ssize_t device_write(int fd, const void *buffer, size_t count);
int device_ioctl(int fd, unsigned request, void *argument);

#endif
