/* Which paths are the bench's. */
#ifndef PATHS_H
#define PATHS_H

#include "run.h"

typedef struct {
  /* What to give the kernel: the program's own path, or `buffer`. For the bus, that names the run's node. */
  const char *path;
  bool is_bus;
  char buffer[PATH_BYTES];
} place;

/* `folder` is as for openat(). `follow` says whether a symbolic link to the bus counts as the bus. Gives `to->path`. */
const char *locate(place *to, int folder, const char *path, bool follow);

/* Call when `path` could not be opened: it may be a bus of another number. */
void hint_at_bus_number(const char *path);

#endif
