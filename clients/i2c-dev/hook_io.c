/* Calls on a descriptor. A read or write goes to the kernel first, so other files cost nothing. */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/uio.h>

#include "device.h"
#include "hook.h"
#include "process.h"
#include "timers.h"

/* Gives what `real` does, unless that is to fail because `fd` is a bus. */
#define RETURN_EITHER(fd, real, on_bus)                                           \
  do {                                                                            \
    int old_errno = errno;                                                        \
    ssize_t result = real;                                                        \
    return result < 0 && failed_as_bus(fd) ? as_libc(on_bus, old_errno) : result; \
  } while (0)

#define TAKE_ARGUMENT(argument, last) \
  do {                                \
    va_list rest;                     \
    va_start(rest, last);             \
    argument = va_arg(rest, void *);  \
    va_end(rest);                     \
  } while (0)

HOOK(ssize_t, read, (int fd, void *buffer, size_t count)) {
  if (is_virtual_timer(fd)) return timer_read(fd, buffer, count);
  RETURN_EITHER(fd, REAL(read)(fd, buffer, count), device_read(fd, buffer, count));
}

HOOK(ssize_t, write, (int fd, const void *buffer, size_t count)) {
  RETURN_EITHER(fd, REAL(write)(fd, buffer, count), device_write(fd, buffer, count));
}

HOOK(ssize_t, pread, (int fd, void *buffer, size_t count, off_t offset)) {
  RETURN_EITHER(fd, REAL(pread)(fd, buffer, count, offset), device_read(fd, buffer, count));
}
ALIAS(pread64, pread)

HOOK(ssize_t, pwrite, (int fd, const void *buffer, size_t count, off_t offset)) {
  RETURN_EITHER(fd, REAL(pwrite)(fd, buffer, count, offset), device_write(fd, buffer, count));
}
ALIAS(pwrite64, pwrite)

HOOK(ssize_t, __read_chk, (int fd, void *buffer, size_t count, size_t size)) {
  return count > size ? REAL(__read_chk)(fd, buffer, count, size) : hook_read(fd, buffer, count);
}

HOOK(ssize_t, __pread_chk, (int fd, void *buffer, size_t count, off_t offset, size_t size)) {
  return count > size ? REAL(__pread_chk)(fd, buffer, count, offset, size) : hook_pread(fd, buffer, count, offset);
}
ALIAS(__pread64_chk, __pread_chk)

/* i2c-dev has no vectored calls of its own, so the kernel makes each part a whole transfer. */
static ssize_t in_parts(int fd, bool reading, const struct iovec *parts, int count) {
  ssize_t total = 0;
  if (count < 0 || count > UIO_MAXIOV) return -EINVAL;
  for (const struct iovec *part = parts; part < parts + count; part++) {
    if (part->iov_len == 0) continue;
    void *bytes = part->iov_base;
    ssize_t moved = reading ? device_read(fd, bytes, part->iov_len) : device_write(fd, bytes, part->iov_len);
    if (moved < 0) return total > 0 ? total : moved;
    total += moved;
    if ((size_t)moved < part->iov_len) break;
  }
  return total;
}

HOOK(ssize_t, readv, (int fd, const struct iovec *parts, int count)) {
  RETURN_EITHER(fd, REAL(readv)(fd, parts, count), in_parts(fd, true, parts, count));
}

HOOK(ssize_t, writev, (int fd, const struct iovec *parts, int count)) {
  RETURN_EITHER(fd, REAL(writev)(fd, parts, count), in_parts(fd, false, parts, count));
}

HOOK(ssize_t, preadv, (int fd, const struct iovec *parts, int count, off_t offset)) {
  RETURN_EITHER(fd, REAL(preadv)(fd, parts, count, offset), in_parts(fd, true, parts, count));
}
ALIAS(preadv64, preadv)

HOOK(ssize_t, pwritev, (int fd, const struct iovec *parts, int count, off_t offset)) {
  RETURN_EITHER(fd, REAL(pwritev)(fd, parts, count, offset), in_parts(fd, false, parts, count));
}
ALIAS(pwritev64, pwritev)

HOOK(ssize_t, preadv2, (int fd, const struct iovec *parts, int count, off_t offset, int flags)) {
  RETURN_EITHER(fd, REAL(preadv2)(fd, parts, count, offset, flags), in_parts(fd, true, parts, count));
}
ALIAS(preadv64v2, preadv2)

HOOK(ssize_t, pwritev2, (int fd, const struct iovec *parts, int count, off_t offset, int flags)) {
  RETURN_EITHER(fd, REAL(pwritev2)(fd, parts, count, offset, flags), in_parts(fd, false, parts, count));
}
ALIAS(pwritev64v2, pwritev2)

HOOK(off_t, lseek, (int fd, off_t offset, int whence)) {
  return is_bus(fd) ? as_libc(-ESPIPE, 0) : REAL(lseek)(fd, offset, whence);
}
ALIAS(lseek64, lseek)

HOOK(int, fcntl, (int fd, int command, ...)) {
  void *argument;
  TAKE_ARGUMENT(argument, command);
  int result = REAL(fcntl)(fd, command, argument);
  return command == F_GETFL && result >= 0 && is_bus(fd) ? result | device_access_mode(fd) : result;
}
ALIAS(fcntl64, fcntl)

/* It was inherited, say, or opened through a second node for the same device. */
static void refuse_real_bus(int fd) {
  struct stat status;
  unsigned bus = this_run()->bus;
  if (kernel(SYS_fstat, fd, (long)&status, 0, 0) != 0) return;
  if (S_ISCHR(status.st_mode) && status.st_rdev == makedev(I2C_MAJOR, bus)) {
    give_up("descriptor %d is this machine's real I2C bus %u, not the bench; open /dev/i2c-%u by name", fd, bus, bus);
  }
}

HOOK(int, ioctl, (int fd, unsigned long wide_request, ...)) {
  const unsigned request = (unsigned)wide_request;
  int old_errno = errno;
  void *argument;
  TAKE_ARGUMENT(argument, wide_request);
  if (request < I2C_RETRIES || request > I2C_SMBUS || !this_run()) return REAL(ioctl)(fd, wide_request, argument);
  if (is_bus(fd)) return (int)as_libc(device_ioctl(fd, request, argument), old_errno);
  refuse_real_bus(fd);
  return (int)kernel(SYS_ioctl, fd, request, (long)argument, IOCTL_PASS);
}
