/* syscall(), which Node uses for statx and Perl offers for everything. Each call here lands in its hook. */
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "clock.h"
#include "hook.h"

#define MOST_ARGUMENTS 6

HOOK(long, syscall, (long number, ...)) {
  long a[MOST_ARGUMENTS];
  va_list rest;
  va_start(rest, number);
  for (size_t i = 0; i < MOST_ARGUMENTS; i++) a[i] = va_arg(rest, long);
  va_end(rest);

  switch (number) {
#ifdef SYS_open
  case SYS_open: return open((const char *)a[0], (int)a[1], (mode_t)a[2]);
#endif
  case SYS_openat: return openat((int)a[0], (const char *)a[1], (int)a[2], (mode_t)a[3]);
  case SYS_statx: return statx((int)a[0], (const char *)a[1], (int)a[2], (unsigned)a[3], (struct statx *)a[4]);
  case SYS_ioctl: return ioctl((int)a[0], (unsigned long)a[1], a[2]);
  case SYS_read: return read((int)a[0], (void *)a[1], (size_t)a[2]);
  case SYS_write: return write((int)a[0], (const void *)a[1], (size_t)a[2]);
  case SYS_clock_gettime: return clock_gettime((clockid_t)a[0], (struct timespec *)a[1]);
  case SYS_nanosleep: return nanosleep((const struct timespec *)a[0], (struct timespec *)a[1]);
  default: break;
  }

  /* C++ futures and Rust's channels wait like this. With one thread, a wait that blocks at all is a sleep. */
  const long operation = (int)a[1] & FUTEX_CMD_MASK;
  const struct timespec *timeout = (const struct timespec *)a[3], no_time = {0, 0};
  const bool is_timed_wait = number == SYS_futex && (operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET) &&
                             clock_is_virtual() && is_valid_time(timeout);
  long result = REAL(syscall)(number, a[0], a[1], a[2], is_timed_wait ? (long)&no_time : a[3], a[4], a[5]);
  if (!is_timed_wait || result == 0 || errno != ETIMEDOUT) return result;
  int error = clock_nanosleep(CLOCK_MONOTONIC, operation == FUTEX_WAIT ? 0 : TIMER_ABSTIME, timeout, NULL);
  return as_libc(error ? -error : -ETIMEDOUT, 0);
}
