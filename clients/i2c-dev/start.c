/* start FOLDER BUS NACK_ERRNO CLOCK COMMAND [ARG...]
 * Sets up a run, and becomes its command. A NACK_ERRNO of 0 means the kernel's usual pair. */
#include <errno.h>
#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/i2c-dev.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "run.h"

#define COULD_NOT_RUN 2

/* The same on i386 and 32-bit Arm, and on every architecture, respectively. */
#define IOCTL_32_BIT 54
#define IO_URING_SETUP 425

#define ARGUMENT(n) (offsetof(struct seccomp_data, args[n]) + (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 4 : 0))
#define LOAD(offset) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)
#define SKIP(test, value, if_so, if_not) BPF_JUMP(BPF_JMP | test | BPF_K, value, if_so, if_not)
#define ANSWER(action) BPF_STMT(BPF_RET | BPF_K, action)

static void fail(const char *verb, const char *what) {
  fprintf(stderr, "sandbus: cannot %s %s: %s\n", verb, what, strerror(errno));
  exit(COULD_NOT_RUN);
}

static const char *inside(const char *folder, const char *name) {
  static char path[PATH_BYTES];
  errno = ENAMETOOLONG;
  if (snprintf(path, sizeof path, "%s%s", folder, name) > PATH_BYTES - 128) fail("use the temporary folder", folder);
  return path;
}

static run_state *make_state(const char *folder) {
  struct stat status;
  pthread_mutexattr_t attributes;
  int fd = open(inside(folder, RUN_STATE), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (fd < 0 || (errno = posix_fallocate(fd, 0, sizeof(run_state))) != 0) fail("write in", folder);
  run_state *run = mmap(NULL, sizeof *run, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (run == MAP_FAILED) fail("map a file in", folder);
  close(fd);

  const char *node = inside(folder, RUN_NODE);
  if (mkdir(node, 0700) != 0 || stat(node, &status) != 0) fail("make", node);
  run->node = id_of(&status);
  if (fstat(STDERR_FILENO, &status) == 0) run->stderr_file = id_of(&status);
  run->first_pid = getpid();
  run->timeout_ns = SECOND;

  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
  pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  if ((errno = pthread_mutex_init(&run->lock, &attributes)) != 0) fail("make a lock in", folder);
  return run;
}

/* Some programs never load the shim: static ones, or any whose environment was emptied. The kernel ends those at their
 * first I2C ioctl, before they can address a real chip. It also hides io_uring, which the shim cannot see into, and
 * ignores setuid bits, which would make the loader drop the shim. All this holds for every descendant. */
static bool fence_in(void) {
  struct sock_filter rules[] = {
    LOAD(offsetof(struct seccomp_data, nr)),
    SKIP(BPF_JEQ, IO_URING_SETUP, 0, 1),
    ANSWER(SECCOMP_RET_ERRNO | ENOSYS),

    LOAD(offsetof(struct seccomp_data, arch)),
    SKIP(BPF_JSET, __AUDIT_ARCH_64BIT, 0, 2),
    LOAD(offsetof(struct seccomp_data, nr)),
    SKIP(BPF_JEQ, SYS_ioctl, 3, 2),
    LOAD(offsetof(struct seccomp_data, nr)),
    SKIP(BPF_JEQ, IOCTL_32_BIT, 1, 0),
    ANSWER(SECCOMP_RET_ALLOW),

    LOAD(ARGUMENT(1)),
    SKIP(BPF_JGE, I2C_RETRIES, 0, 4),
    SKIP(BPF_JGT, I2C_SMBUS, 3, 0),
    LOAD(ARGUMENT(3)),
    SKIP(BPF_JEQ, IOCTL_PASS, 1, 0),
    ANSWER(SECCOMP_RET_KILL_PROCESS),
    ANSWER(SECCOMP_RET_ALLOW),
  };
  const struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

int main(int argc, char **argv) {
  char real_bus[32];
  if (argc < 6) return COULD_NOT_RUN;
  /* Even SIGKILL for Sandbus then leaves no firmware running. */
  prctl(PR_SET_PDEATHSIG, SIGKILL);

  run_state *run = make_state(argv[1]);
  int nack_errno = atoi(argv[3]);
  run->bus = (unsigned)atoi(argv[2]);
  run->address_nack_errno = nack_errno ? nack_errno : ENXIO;
  run->data_nack_errno = nack_errno ? nack_errno : EIO;
  run->virtual_clock = strcmp(argv[4], "virtual") == 0;

  /* An emulated container may have no seccomp, but then it has no bus to protect either. */
  snprintf(real_bus, sizeof real_bus, "/dev/i2c-%u", run->bus);
  if (!fence_in() && access(real_bus, F_OK) == 0) {
    fprintf(stderr, "sandbus: this kernel has no seccomp to guard the real %s; choose another --bus\n", real_bus);
    return COULD_NOT_RUN;
  }
  if (setenv(RUN_VARIABLE, argv[1], 1) == 0) execvp(argv[5], argv + 5);
  fail("run", argv[5]);
  return COULD_NOT_RUN;
}
