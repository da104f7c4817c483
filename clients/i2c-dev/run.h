/* What the processes of one `sandbus exec` share, as they would share the kernel's adapter. It is a file in the run's
 * folder: start.c fills it in, and the shim maps it. */
#ifndef RUN_H
#define RUN_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

#if !defined(__GLIBC__) || !defined(__LP64__)
#error "sandbus exec needs 64-bit Linux with glibc"
#endif

#define RUN_VARIABLE "SANDBUS_I2C_RUN"
#define RUN_STATE "/state"
/* An empty folder. Every open bus is really a descriptor of it; device.c says why. */
#define RUN_NODE "/bus"

/* The longest path that the shim makes or looks into. Its buffers may be on a signal handler's small stack. */
#define PATH_BYTES 512

/* An I2C ioctl gets to the kernel only with this as a fourth argument, which shows that the shim has seen it. */
#define IOCTL_PASS 0x5a4d6275u

#define SECOND UINT64_C(1000000000)
#define MILLISECOND UINT64_C(1000000)
#define MICROSECOND UINT64_C(1000)

typedef struct {
  dev_t device;
  ino_t inode;
} file_id;

typedef struct {
  /* The first 2048 bytes are read by firmware-harness/launch/linux.ts when the run ends. */
  uint8_t forced_status;
  char untold[1535]; /* Lines from processes whose stderr leads elsewhere. */
  char hint[512];

  /* Fixed at the start. */
  unsigned bus;
  int address_nack_errno, data_nack_errno;
  bool virtual_clock;
  pid_t first_pid;
  file_id node, stderr_file;

  pthread_mutex_t lock;
  uint64_t timeout_ns;
  unsigned retries;
  bool opened;
  unsigned notes_made;
  pid_t clock_mover;
  char loss[512]; /* Why the bench is gone, once it is. */
} run_state;

static inline file_id id_of(const struct stat *status) {
  return (file_id){status->st_dev, status->st_ino};
}

static inline bool same_file(file_id a, file_id b) {
  return a.device == b.device && a.inode == b.inode;
}

#endif
