#include "process.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "hook.h"
#include "sandbus.h"
#include "sandbus_bytes.h"

#define PREFIX "sandbus: "

static run_state *run;
static char folder[PATH_BYTES], url[1024], token[4096];

static void keep(const char *variable, char *copy, size_t size) {
  const char *value = getenv(variable);
  if (value && snprintf(copy, size, "%s", value) >= (int)size) give_up("%s is over %zu bytes", variable, size - 1);
}

static void join_run(void) {
  char path[PATH_BYTES + sizeof RUN_STATE];
  int old_errno = errno;
  keep(RUN_VARIABLE, folder, sizeof folder);
  if (!folder[0]) return;
  keep("SANDBUS_URL", url, sizeof url);
  keep("SANDBUS_TOKEN", token, sizeof token);
  snprintf(path, sizeof path, "%s" RUN_STATE, folder);
  int fd = (int)kernel(SYS_openat, AT_FDCWD, (long)path, O_RDWR | O_CLOEXEC, 0);
  void *mapped = fd < 0 ? MAP_FAILED : mmap(NULL, sizeof *run, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (mapped == MAP_FAILED) give_up("cannot open %s: %s. Has its `sandbus exec` ended?", path, strerror(errno));
  close(fd);
  run = mapped;
  errno = old_errno;
}

/* Another library's constructor may call a hook before ours has run, a sanitizer before there is an environment, and
 * a memory allocator from within join_run(). */
run_state *this_run(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  static __thread bool joining __attribute__((tls_model("initial-exec")));
  if (run || joining || !environ) return run;
  joining = true;
  pthread_once(&once, join_run);
  joining = false;
  return run;
}

__attribute__((constructor)) static void join_before_main(void) {
  this_run();
}

const char *run_folder(void) {
  return folder;
}

const char *bench_url(void) {
  return url;
}

const char *bench_token(void) {
  return token;
}

bool is_open_on(int fd, file_id file) {
  struct stat status;
  int old_errno = errno;
  bool is = kernel(SYS_fstat, fd, (long)&status, 0, 0) == 0 && same_file(id_of(&status), file);
  errno = old_errno;
  return is;
}

/* A daemon's descriptor 2 may be /dev/null, or one of its data files. The launcher then prints the line, at the end. */
static void tell(const char *format, va_list arguments) {
  char text[sizeof(sandbus_problem)], line[sizeof text + 16];
  sandbus_problem printable;
  vsnprintf(text, sizeof text, format, arguments);
  sandbus_complain(&printable, "%s", text);
  int length = snprintf(line, sizeof line, PREFIX "%s\n", printable.text);
  if (!run || is_open_on(STDERR_FILENO, run->stderr_file)) {
    kernel(SYS_write, STDERR_FILENO, (long)line, length, 0);
  } else {
    strncat(run->untold, line + strlen(PREFIX), sizeof run->untold - strlen(run->untold) - 1);
  }
}

void note(note_kind kind, const char *format, ...) {
  va_list arguments;
  if (__atomic_fetch_or(&run->notes_made, kind, __ATOMIC_RELAXED) & kind) return;
  va_start(arguments, format);
  tell(format, arguments);
  va_end(arguments);
}

void give_up(const char *format, ...) {
  va_list arguments;
  bool first = !run || !__atomic_exchange_n(&run->forced_status, SANDBUS_EXIT_STATUS, __ATOMIC_RELAXED);
  if (run && !is_open_on(STDOUT_FILENO, run->node) && ftrylockfile(stdout) == 0) fflush(stdout);
  va_start(arguments, format);
  /* An interactive shell outlives the SIGTERM, and each of its commands must then speak for itself. */
  if (first || isatty(STDERR_FILENO)) tell(format, arguments);
  va_end(arguments);
  if (run && run->first_pid != getpid()) kill(run->first_pid, SIGTERM);
  _exit(SANDBUS_EXIT_STATUS);
}
