/* Every way to open a path. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "device.h"
#include "hook.h"
#include "paths.h"

static bool takes_mode(int flags) {
  return (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE;
}

#define TAKE_MODE(mode, flags)                          \
  do {                                                  \
    va_list rest;                                       \
    va_start(rest, flags);                              \
    if (takes_mode(flags)) mode = va_arg(rest, mode_t); \
    va_end(rest);                                       \
  } while (0)

static const char *to_open(place *found, int folder, const char *path, int flags) {
  locate(found, folder, path, !(flags & O_NOFOLLOW));
  return found->is_bus ? DEVICE_PLACEHOLDER : found->path;
}

static int opened(const place *found, int fd) {
  if (fd < 0) hint_at_bus_number(found->path);
  if (fd < 0 || !found->is_bus) return fd;
  int old_errno = errno, result = device_adopt(fd);
  if (result < 0) close(fd);
  return (int)as_libc(result, old_errno);
}

HOOK(int, open, (const char *path, int flags, ...)) {
  place found;
  mode_t mode = 0;
  TAKE_MODE(mode, flags);
  path = to_open(&found, AT_FDCWD, path, flags);
  return opened(&found, REAL(open)(path, flags, mode));
}
ALIAS(open64, open)

HOOK(int, openat, (int folder, const char *path, int flags, ...)) {
  place found;
  mode_t mode = 0;
  TAKE_MODE(mode, flags);
  path = to_open(&found, folder, path, flags);
  return opened(&found, REAL(openat)(folder, path, flags, mode));
}
ALIAS(openat64, openat)

/* What _FORTIFY_SOURCE makes of those two. */
HOOK(int, __open_2, (const char *path, int flags)) {
  return takes_mode(flags) ? REAL(__open_2)(path, flags) : hook_open(path, flags);
}
ALIAS(__open64_2, __open_2)

HOOK(int, __openat_2, (int folder, const char *path, int flags)) {
  return takes_mode(flags) ? REAL(__openat_2)(folder, path, flags) : hook_openat(folder, path, flags);
}
ALIAS(__openat64_2, __openat_2)

HOOK(int, creat, (const char *path, mode_t mode)) {
  return hook_open(path, O_CREAT | O_WRONLY | O_TRUNC, mode);
}
ALIAS(creat64, creat)

static FILE *stream_opened(const place *found, FILE *stream) {
  if (!stream) hint_at_bus_number(found->path);
  if (!stream || !found->is_bus) return stream;
  int old_errno = errno, result = device_adopt(fileno(stream));
  if (result < 0) fclose(stream);
  return as_libc(result, old_errno) < 0 ? NULL : stream;
}

HOOK(FILE *, fopen, (const char *path, const char *mode)) {
  place found;
  path = to_open(&found, AT_FDCWD, path, 0);
  return stream_opened(&found, REAL(fopen)(path, mode));
}
ALIAS(fopen64, fopen)

HOOK(FILE *, freopen, (const char *path, const char *mode, FILE *stream)) {
  place found;
  path = to_open(&found, AT_FDCWD, path, 0);
  return stream_opened(&found, REAL(freopen)(path, mode, stream));
}
ALIAS(freopen64, freopen)

/* The library would ask the kernel how the descriptor was opened, and hear that it cannot be written. */
HOOK(FILE *, fdopen, (int fd, const char *mode)) {
  if (!is_bus(fd)) return REAL(fdopen)(fd, mode);
  int placeholder = REAL(open)(DEVICE_PLACEHOLDER, device_access_mode(fd) | O_CLOEXEC);
  if (placeholder < 0) return NULL;
  FILE *stream = REAL(fdopen)(placeholder, mode);
  if (stream) stream->_fileno = fd;
  close(placeholder);
  return stream;
}

HOOK(DIR *, opendir, (const char *path)) {
  place found;
  DIR *listing = REAL(opendir)(to_open(&found, AT_FDCWD, path, 0));
  return listing;
}

HOOK(int, scandir, (const char *path, void *entries, void *filter, void *compare)) {
  place found;
  return REAL(scandir)(to_open(&found, AT_FDCWD, path, 0), entries, filter, compare);
}
ALIAS(scandir64, scandir)
