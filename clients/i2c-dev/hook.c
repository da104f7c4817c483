#include "hook.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

#include "process.h"

/* These have an older, incompatible version too, which is the one that dlsym() gave before glibc 2.36. */
static const struct {
  const char *name, *version;
} VERSIONED[] = {
  {"pthread_cond_timedwait", "GLIBC_2.3.2"},
  {"realpath", "GLIBC_2.3"},
  {"timer_settime", "GLIBC_2.3.3"},
};

void *find_next(const char *name, void **found) {
  void *next = __atomic_load_n(found, __ATOMIC_RELAXED);
  if (next) return next;
  int old_errno = errno;
  for (size_t i = 0; i < sizeof VERSIONED / sizeof *VERSIONED; i++) {
    if (strcmp(name, VERSIONED[i].name) == 0) next = dlvsym(RTLD_NEXT, name, VERSIONED[i].version);
  }
  if (!next) next = dlsym(RTLD_NEXT, name);
  if (!next) give_up("this C library has no %s()", name);
  __atomic_store_n(found, next, __ATOMIC_RELAXED);
  errno = old_errno;
  return next;
}

long kernel(long number, long a, long b, long c, long d) {
  static void *found;
  return ((long (*)(long, ...))find_next("syscall", &found))(number, a, b, c, d);
}

long as_libc(long result, int old_errno) {
  errno = result < 0 ? (int)-result : old_errno;
  return result < 0 ? -1 : result;
}
