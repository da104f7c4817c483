/* Standing in for a function of the C library. */
#ifndef HOOK_H
#define HOOK_H

#include <stddef.h>

#define EXPORTED __attribute__((visibility("default")))

/* Starts the definition of `name`. In C it is called hook_name, so that it need not agree with the library's header
 * about attributes and inline wrappers. */
#define HOOK(type, name, parameters)                   \
  static void *next_##name __attribute__((unused));    \
  EXPORTED type hook_##name parameters __asm__(#name); \
  type hook_##name parameters

/* A second name for a hook in the same file. On a 64-bit system, open64 is open. */
#define ALIAS(other, name) \
  EXPORTED extern __typeof__(hook_##name) hook_##other __asm__(#other) __attribute__((alias(#name)));

/* What a hook in this file stands in for. */
#define REAL(name) ((__typeof__(&hook_##name))find_next(#name, &next_##name))

void *find_next(const char *name, void **found);

/* A system call that no hook sees. */
long kernel(long number, long a, long b, long c, long d);

/* Turns a result that may be minus an errno into the C library's way of saying it. After a success, errno is
 * `old_errno`. */
long as_libc(long result, int old_errno);

#endif
