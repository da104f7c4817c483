/* An open bus is a real descriptor of the run's empty folder, and its file offset holds its address and modes.
 *
 * So there is no table to go stale. The kernel shares that state through dup, fork, exec and sockets, exactly as it
 * shares i2c-dev's; flock, poll and mmap behave as on the device; and a read or write that gets past the shim fails,
 * rather than finding an end of file or going nowhere. */
#include "device.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "adapter.h"
#include "bench.h"
#include "clock.h"
#include "copy.h"
#include "hook.h"
#include "process.h"

#define MAX_MESSAGE_BYTES 8192
#define TIMEOUT_UNIT_NS (10 * MILLISECOND)
/* As much as a bench lets one request take. */
#define LONGEST_TIMEOUT_NS (6 * 3600 * SECOND)

enum { ADDRESS_BITS = 0x3ff, TEN_BIT = 1 << 10, PEC = 1 << 11, MODE_SHIFT = 12, STATE_BITS = 0x3fff, MARK = 1 << 24 };

/* The messages of the present turn. */
static __u8 buffers[I2C_RDWR_IOCTL_MAX_MSGS][MAX_MESSAGE_BYTES];

static long state_of(int fd) {
  long offset = kernel(SYS_lseek, fd, 0, SEEK_CUR, 0);
  return (offset & ~(long)STATE_BITS) == MARK ? offset & STATE_BITS : -EBADF;
}

static int set_state(int fd, long state) {
  if (kernel(SYS_lseek, fd, MARK | state, SEEK_SET, 0) == (MARK | state)) return 0;
  give_up("the file system of %s cannot seek in a folder; set TMPDIR to another", run_folder());
}

static client client_in(long state) {
  return (client){(unsigned)state & ADDRESS_BITS, (state & TEN_BIT) != 0, (state & PEC) != 0};
}

int device_adopt(int fd) {
  char node[PATH_BYTES];
  bench_turn turn;
  sandbus_response response;
  clock_is_needed();
  bench_take_bus(&turn);
  /* So that a bench that is not there shows at once. */
  bench_run(NULL, 0, &response);
  this_run()->opened = true;
  memset(this_run()->hint, 0, sizeof this_run()->hint);
  bench_end_turn(&turn);

  long flags = kernel(SYS_fcntl, fd, F_GETFL, 0, 0);
  long on_exec = (kernel(SYS_fcntl, fd, F_GETFD, 0, 0) & FD_CLOEXEC) ? O_CLOEXEC : 0;
  snprintf(node, sizeof node, "%s" RUN_NODE, run_folder());
  int folder = (int)kernel(SYS_openat, AT_FDCWD, (long)node, O_CLOEXEC | (flags & (O_NONBLOCK | O_APPEND | O_PATH)), 0);
  if (folder < 0) return -errno;
  if (!(flags & O_PATH)) set_state(folder, (flags & O_ACCMODE) << MODE_SHIFT);
  int result = dup3(folder, fd, (int)on_exec) < 0 ? -errno : fd;
  close(folder);
  return result;
}

bool is_bus(int fd) {
  const run_state *run = this_run();
  return run && is_open_on(fd, run->node);
}

bool failed_as_bus(int fd) {
  return (errno == EISDIR || errno == EBADF) && is_bus(fd);
}

int device_access_mode(int fd) {
  long state = state_of(fd);
  return state < 0 ? O_RDONLY : (int)state >> MODE_SHIFT;
}

static ssize_t one_message(int fd, bool reading, void *buffer, size_t count) {
  long state = state_of(fd);
  if (state < 0 || (state >> MODE_SHIFT != O_RDWR && state >> MODE_SHIFT != (reading ? O_RDONLY : O_WRONLY))) {
    return -EBADF;
  }
  if (count > MAX_MESSAGE_BYTES) count = MAX_MESSAGE_BYTES;
  const client chip = client_in(state);
  const __u16 flags = (reading ? I2C_M_RD : 0) | (chip.ten_bit ? I2C_M_TEN : 0);
  struct i2c_msg message = {(__u16)chip.address, flags, (__u16)count, buffers[0]};
  if (!reading && !copy_checked(message.buf, buffer, count)) return -EFAULT;
  int result = adapter_transfer(&message, 1);
  if (result < 0) return result;
  return reading && !copy_checked(buffer, message.buf, count) ? -EFAULT : (ssize_t)count;
}

static int combined(const void *argument) {
  struct i2c_rdwr_ioctl_data call = {0};
  struct i2c_msg theirs[I2C_RDWR_IOCTL_MAX_MSGS] = {{0}}, ours[I2C_RDWR_IOCTL_MAX_MSGS];
  if (!copy_checked(&call, argument, sizeof call)) return -EFAULT;
  if (!call.msgs || call.nmsgs < 1 || call.nmsgs > I2C_RDWR_IOCTL_MAX_MSGS) return -EINVAL;
  if (!copy_checked(theirs, call.msgs, call.nmsgs * sizeof *theirs)) return -EFAULT;
  for (size_t i = 0; i < call.nmsgs; i++) {
    struct i2c_msg *message = &ours[i];
    *message = theirs[i];
    message->buf = buffers[i];
    if (message->len > MAX_MESSAGE_BYTES) return -EINVAL;
    if (!copy_checked(message->buf, theirs[i].buf, message->len)) return -EFAULT;
    if (!(message->flags & I2C_M_RECV_LEN)) continue;
    /* The caller puts here how many bytes come besides the block: the count, and perhaps a PEC. */
    const __u8 besides = message->buf[0];
    if (!(message->flags & I2C_M_RD) || besides < 1 || message->len < besides + I2C_SMBUS_BLOCK_MAX) return -EINVAL;
    message->len = besides;
  }
  int result = adapter_transfer(ours, call.nmsgs);
  if (result < 0) return result;
  for (size_t i = 0; i < call.nmsgs; i++) {
    if ((ours[i].flags & I2C_M_RD) && !copy_checked(theirs[i].buf, ours[i].buf, ours[i].len)) result = -EFAULT;
  }
  return result < 0 ? result : (int)call.nmsgs;
}

/* Callers may pass less than a whole union, so no more than this is touched. */
static size_t smbus_data_bytes(unsigned size, bool reading) {
  if (size == I2C_SMBUS_QUICK || (size == I2C_SMBUS_BYTE && !reading)) return 0;
  if (size == I2C_SMBUS_BYTE || size == I2C_SMBUS_BYTE_DATA) return 1;
  return size == I2C_SMBUS_WORD_DATA || size == I2C_SMBUS_PROC_CALL ? 2 : sizeof(union i2c_smbus_data);
}

static int smbus(client chip, const void *argument) {
  struct i2c_smbus_ioctl_data call = {0};
  union i2c_smbus_data data = {.block = {0}};
  if (!copy_checked(&call, argument, sizeof call)) return -EFAULT;
  if (call.size > I2C_SMBUS_I2C_BLOCK_DATA || call.read_write > I2C_SMBUS_READ) return -EINVAL;
  const bool reading = call.read_write == I2C_SMBUS_READ;
  const bool is_call = call.size == I2C_SMBUS_PROC_CALL || call.size == I2C_SMBUS_BLOCK_PROC_CALL;
  const size_t bytes = smbus_data_bytes(call.size, reading);
  if (bytes > 0 && !call.data) return -EINVAL;
  if ((!reading || is_call || call.size == I2C_SMBUS_I2C_BLOCK_DATA) && !copy_checked(&data, call.data, bytes)) {
    return -EFAULT;
  }
  if (call.size == I2C_SMBUS_I2C_BLOCK_BROKEN) {
    call.size = I2C_SMBUS_I2C_BLOCK_DATA;
    if (reading) data.block[0] = I2C_SMBUS_BLOCK_MAX;
  }
  int result = smbus_transfer(chip, reading, call.command, call.size, &data);
  return result == 0 && (reading || is_call) && !copy_checked(call.data, &data, bytes) ? -EFAULT : result;
}

static int control(int fd, unsigned request, void *argument) {
  const unsigned long value = (unsigned long)argument, functions = ADAPTER_FUNCTIONS;
  run_state *run = this_run();
  long state = state_of(fd);
  if (state < 0) return (int)state;
  switch (request) {
  case I2C_SLAVE:
  case I2C_SLAVE_FORCE:
    if (value > ((state & TEN_BIT) ? 0x3ffu : 0x7fu)) return -EINVAL;
    return set_state(fd, (state & ~ADDRESS_BITS) | (long)value);
  case I2C_TENBIT: return set_state(fd, value ? state | TEN_BIT : state & ~TEN_BIT);
  case I2C_PEC: return set_state(fd, value ? state | PEC : state & ~PEC);
  case I2C_FUNCS: return copy_checked(argument, &functions, sizeof functions) ? 0 : -EFAULT;
  case I2C_RDWR: return combined(argument);
  case I2C_SMBUS: return smbus(client_in(state), argument);
  case I2C_RETRIES:
    if (value > INT_MAX) return -EINVAL;
    run->retries = (unsigned)value;
    return 0;
  case I2C_TIMEOUT:
    if (value > INT_MAX) return -EINVAL;
    /* To a bench, 0 means one second. */
    run->timeout_ns = value == 0 ? 1 : value * TIMEOUT_UNIT_NS;
    if (run->timeout_ns > LONGEST_TIMEOUT_NS) run->timeout_ns = LONGEST_TIMEOUT_NS;
    return 0;
  default: return -ENOTTY;
  }
}

static ssize_t move_bytes(int fd, bool reading, void *buffer, size_t count) {
  bench_turn turn;
  clock_is_needed();
  bench_take_bus(&turn);
  ssize_t result = one_message(fd, reading, buffer, count);
  bench_end_turn(&turn);
  return result;
}

ssize_t device_read(int fd, void *buffer, size_t count) {
  return move_bytes(fd, true, buffer, count);
}

ssize_t device_write(int fd, const void *buffer, size_t count) {
  return move_bytes(fd, false, (void *)buffer, count);
}

int device_ioctl(int fd, unsigned request, void *argument) {
  bench_turn turn;
  clock_is_needed();
  bench_take_bus(&turn);
  int result = control(fd, request, argument);
  bench_end_turn(&turn);
  return result;
}
