/* fread(), fwrite() and the rest make their system calls from inside the C library, where no hook by name can reach.
 * They get there through two tables of functions that glibc exports, so the hooks go in those. Buffering stays glibc's
 * own, and so a stream makes the same transfers as on the device. Should the tables ever change, streams on the bus
 * fail with an error. */
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "copy.h"
#include "device.h"
#include "hook.h"
#include "process.h"

#define TABLE_SLOTS 21

static ssize_t (*real_read)(FILE *, void *, ssize_t);
static ssize_t (*real_write)(FILE *, const void *, ssize_t);
static off_t (*real_seek)(FILE *, off_t, int);

static ssize_t stream_read(FILE *stream, void *buffer, ssize_t count) {
  int old_errno = errno;
  ssize_t result = real_read(stream, buffer, count);
  if (result >= 0 || !failed_as_bus(stream->_fileno)) return result;
  return as_libc(device_read(stream->_fileno, buffer, (size_t)count), old_errno);
}

/* Gives how much was written, and marks the stream if that is not all. */
static ssize_t stream_write(FILE *stream, const void *buffer, ssize_t count) {
  int old_errno = errno, old_flags = stream->_flags;
  ssize_t written = real_write(stream, buffer, count);
  if (written != 0 || count == 0 || !failed_as_bus(stream->_fileno)) return written;
  while (written < count) {
    ssize_t more = device_write(stream->_fileno, (const char *)buffer + written, (size_t)(count - written));
    if (as_libc(more, old_errno) < 0) return written;
    written += more;
  }
  stream->_flags = old_flags;
  return written;
}

static off_t stream_seek(FILE *stream, off_t offset, int whence) {
  return is_bus(stream->_fileno) ? as_libc(-ESPIPE, 0) : real_seek(stream, offset, whence);
}

static void overwrite(void **slot, void *function) {
  const uintptr_t page_bytes = (uintptr_t)sysconf(_SC_PAGESIZE);
  void *page = (void *)((uintptr_t)slot & ~(page_bytes - 1));
  /* In most builds of glibc the page is read-only, but in some it also holds variables. */
  bool was_writable = copy_checked(slot, slot, sizeof *slot);
  if (mprotect(page, page_bytes, PROT_READ | PROT_WRITE) != 0) return;
  *slot = function;
  if (!was_writable) mprotect(page, page_bytes, PROT_READ);
}

static void replace(const void *real, void *function) {
  static const char *const TABLES[] = {"_IO_file_jumps", "_IO_wfile_jumps"};
  for (size_t i = 0; i < sizeof TABLES / sizeof *TABLES; i++) {
    void **table = dlsym(RTLD_NEXT, TABLES[i]);
    for (size_t slot = 0; table && real && slot < TABLE_SLOTS; slot++) {
      if (table[slot] == real) overwrite(&table[slot], function);
    }
  }
}

__attribute__((constructor)) static void hook_streams(void) {
  int old_errno = errno;
  if (!this_run()) return;
  replace(real_read = dlsym(RTLD_NEXT, "_IO_file_read"), stream_read);
  replace(real_write = dlsym(RTLD_NEXT, "_IO_file_write"), stream_write);
  replace(real_seek = dlsym(RTLD_NEXT, "_IO_file_seek"), stream_seek);
  errno = old_errno;
}
