#include "copy.h"

#include <errno.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

bool copy_checked(void *to, const void *from, size_t count) {
  const struct iovec target = {to, count}, source = {(void *)from, count};
  int old_errno = errno;
  ssize_t copied = count == 0 ? 0 : process_vm_readv(getpid(), &target, 1, &source, 1, 0);
  /* Some containers forbid that call. */
  if (copied < 0 && errno != EFAULT && to && from) {
    memcpy(to, from, count);
    copied = (ssize_t)count;
  }
  errno = old_errno;
  return copied == (ssize_t)count;
}
