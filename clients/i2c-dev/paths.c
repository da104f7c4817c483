#include "paths.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>

#include "hook.h"
#include "process.h"

#define MOST_LINKS 8

/* The launcher has put the kernel's lists of buses in the run's folder, under these names. */
static const char *const LISTS[] = {"/proc/bus/i2c", "/sys/class/i2c-dev"};

static bool is_within(const char *path, const char *top) {
  size_t length = strlen(top);
  return strncmp(path, top, length) == 0 && (path[length] == '\0' || path[length] == '/');
}

static bool is_dev(int folder, const char *path) {
  struct stat given, dev;
  return kernel(SYS_newfstatat, folder, (long)path, (long)&given, 0) == 0 &&
         kernel(SYS_newfstatat, AT_FDCWD, (long)"/dev", (long)&dev, 0) == 0 && same_file(id_of(&given), id_of(&dev));
}

/* Whether it ends in i2c-N or i2c/N, after any spelling of /dev. */
static bool names_bus(int folder, const char *path) {
  char parent[PATH_BYTES], number[12];
  const size_t name_length = 4 + (size_t)snprintf(number, sizeof number, "%u", this_run()->bus), length = strlen(path);
  if (length < name_length || length >= PATH_BYTES) return false;
  const char *name = path + length - name_length;
  if (strncmp(name, "i2c", 3) != 0 || !strchr("-/", name[3]) || strcmp(name + 4, number) != 0) return false;
  if (name > path && name[-1] != '/') return false;
  snprintf(parent, sizeof parent, "%.*s.", (int)(name - path), path);
  return is_dev(folder, parent);
}

/* That is where /dev/fd/3 leads, if 3 is a bus. */
static bool names_node(const char *path) {
  return is_within(path, run_folder()) && strcmp(path + strlen(run_folder()), RUN_NODE) == 0;
}

/* Puts where the link leads in `next`, which may be `path` itself. Sets errno if it is no link. */
static bool follow_link(int folder, const char *path, char *next) {
  char target[PATH_BYTES];
  long length = kernel(SYS_readlinkat, folder, (long)path, (long)target, sizeof target);
  if (length <= 0) return false;
  const char *slash = strrchr(path, '/');
  size_t kept = target[0] == '/' || !slash ? 0 : (size_t)(slash + 1 - path);
  if (kept + (size_t)length >= PATH_BYTES) return false;
  memmove(next, path, kept);
  memcpy(next + kept, target, (size_t)length);
  next[kept + (size_t)length] = '\0';
  return true;
}

static void look_into(place *to, int folder, const char *path, bool follow) {
  errno = 0;
  bool linked = follow_link(folder, path, to->buffer);
  if (errno == EFAULT) return;
  for (size_t i = 0; i < sizeof LISTS / sizeof *LISTS; i++) {
    if (!is_within(path, LISTS[i])) continue;
    if (snprintf(to->buffer, PATH_BYTES, "%s%s", run_folder(), path) < PATH_BYTES) to->path = to->buffer;
    return;
  }
  to->is_bus = names_bus(folder, path);
  for (int links = 0; follow && linked && !to->is_bus && links < MOST_LINKS; links++) {
    to->is_bus = names_bus(folder, to->buffer) || names_node(to->buffer);
    linked = follow_link(folder, to->buffer, to->buffer);
  }
  if (!to->is_bus) return;
  snprintf(to->buffer, PATH_BYTES, "%s" RUN_NODE, run_folder());
  to->path = to->buffer;
}

const char *locate(place *to, int folder, const char *path, bool follow) {
  int old_errno = errno;
  to->path = path;
  to->is_bus = false;
  if (path && this_run()) look_into(to, folder, path, follow);
  errno = old_errno;
  return to->path;
}

void hint_at_bus_number(const char *path) {
  run_state *run = this_run();
  if (errno != ENOENT || !path || !run || run->opened || strncmp(path, "/dev/i2c-", 9) != 0) return;
  const char *number = path + 9;
  if (!*number || number[strspn(number, "0123456789")]) return;
  snprintf(run->hint, sizeof run->hint, "the program wanted %.20s, but the bench was /dev/i2c-%u; add --bus %.11s\n",
           path, run->bus, number);
}
