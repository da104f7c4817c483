/* Every way to ask about a file: the bus must look like i2c-dev's node. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "device.h"
#include "hook.h"
#include "paths.h"
#include "process.h"

#define NODE_MODE (S_IFCHR | 0660)

/* The stand-in for `path`, which lasts to the end of the calling block. */
#define AT(folder, path, flags) locate(&(place){0}, folder, path, !((flags) & AT_SYMLINK_NOFOLLOW))
#define FOLLOWING(path) AT(AT_FDCWD, path, 0)
#define NOT_FOLLOWING(path) AT(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW)

static bool is_node(file_id file) {
  return this_run() && same_file(file, this_run()->node);
}

static int disguised(int result, struct stat *status) {
  if (result != 0 || !is_node(id_of(status))) return result;
  status->st_mode = NODE_MODE;
  status->st_rdev = makedev(I2C_MAJOR, this_run()->bus);
  status->st_nlink = 1;
  status->st_size = status->st_blocks = 0;
  return 0;
}

HOOK(int, stat, (const char *path, struct stat *status)) {
  return disguised(REAL(stat)(FOLLOWING(path), status), status);
}
ALIAS(stat64, stat)

HOOK(int, lstat, (const char *path, struct stat *status)) {
  return disguised(REAL(lstat)(NOT_FOLLOWING(path), status), status);
}
ALIAS(lstat64, lstat)

HOOK(int, fstat, (int fd, struct stat *status)) {
  return disguised(REAL(fstat)(fd, status), status);
}
ALIAS(fstat64, fstat)

HOOK(int, fstatat, (int folder, const char *path, struct stat *status, int flags)) {
  return disguised(REAL(fstatat)(folder, AT(folder, path, flags), status, flags), status);
}
ALIAS(fstatat64, fstatat)

/* The same four, in programs that were linked before glibc 2.33, as Node is. */
HOOK(int, __xstat, (int version, const char *path, struct stat *status)) {
  return disguised(REAL(__xstat)(version, FOLLOWING(path), status), status);
}
ALIAS(__xstat64, __xstat)

HOOK(int, __lxstat, (int version, const char *path, struct stat *status)) {
  return disguised(REAL(__lxstat)(version, NOT_FOLLOWING(path), status), status);
}
ALIAS(__lxstat64, __lxstat)

HOOK(int, __fxstat, (int version, int fd, struct stat *status)) {
  return disguised(REAL(__fxstat)(version, fd, status), status);
}
ALIAS(__fxstat64, __fxstat)

HOOK(int, __fxstatat, (int version, int folder, const char *path, struct stat *status, int flags)) {
  return disguised(REAL(__fxstatat)(version, folder, AT(folder, path, flags), status, flags), status);
}
ALIAS(__fxstatat64, __fxstatat)

HOOK(int, statx, (int folder, const char *path, int flags, unsigned mask, struct statx *status)) {
  int result = REAL(statx)(folder, AT(folder, path, flags), flags, mask, status);
  if (result != 0 || !is_node((file_id){makedev(status->stx_dev_major, status->stx_dev_minor), status->stx_ino})) {
    return result;
  }
  status->stx_mode = NODE_MODE;
  status->stx_rdev_major = I2C_MAJOR;
  status->stx_rdev_minor = this_run()->bus;
  status->stx_nlink = 1;
  status->stx_size = status->stx_blocks = 0;
  return 0;
}

/* The placeholder, like the bus, can be read and written but not run. */
static const char *to_access(place *found, int folder, const char *path, int flags) {
  locate(found, folder, path, !(flags & AT_SYMLINK_NOFOLLOW));
  return found->is_bus ? DEVICE_PLACEHOLDER : found->path;
}

HOOK(int, access, (const char *path, int mode)) {
  place found;
  return REAL(access)(to_access(&found, AT_FDCWD, path, 0), mode);
}

HOOK(int, euidaccess, (const char *path, int mode)) {
  place found;
  return REAL(euidaccess)(to_access(&found, AT_FDCWD, path, 0), mode);
}
ALIAS(eaccess, euidaccess)

HOOK(int, faccessat, (int folder, const char *path, int mode, int flags)) {
  place found;
  return REAL(faccessat)(folder, to_access(&found, folder, path, flags), mode, flags);
}

/* `ls -l` and `realpath` ask these, and would hear that there is no such file. */
HOOK(ssize_t, getxattr, (const char *path, const char *name, void *value, size_t size)) {
  return REAL(getxattr)(FOLLOWING(path), name, value, size);
}

HOOK(ssize_t, lgetxattr, (const char *path, const char *name, void *value, size_t size)) {
  return REAL(lgetxattr)(NOT_FOLLOWING(path), name, value, size);
}

HOOK(ssize_t, listxattr, (const char *path, char *names, size_t size)) {
  return REAL(listxattr)(FOLLOWING(path), names, size);
}

HOOK(ssize_t, llistxattr, (const char *path, char *names, size_t size)) {
  return REAL(llistxattr)(NOT_FOLLOWING(path), names, size);
}

HOOK(ssize_t, readlink, (const char *path, char *target, size_t size)) {
  return REAL(readlink)(NOT_FOLLOWING(path), target, size);
}

HOOK(char *, realpath, (const char *path, char *resolved)) {
  place found;
  locate(&found, AT_FDCWD, path, true);
  if (!found.is_bus) return REAL(realpath)(path, resolved);
  snprintf(found.buffer, sizeof found.buffer, "/dev/i2c-%u", this_run()->bus);
  return resolved ? strcpy(resolved, found.buffer) : strdup(found.buffer);
}

HOOK(char *, __realpath_chk, (const char *path, char *resolved, size_t size)) {
  return size < PATH_MAX ? REAL(__realpath_chk)(path, resolved, size) : hook_realpath(path, resolved);
}
