#include "adapter.h"

#include <errno.h>
#include <linux/i2c-dev.h>
#include <time.h>

#include "bench.h"
#include "process.h"

#define UNSUPPORTED_FLAGS (I2C_M_NOSTART | I2C_M_REV_DIR_ADDR | I2C_M_IGNORE_NAK | I2C_M_NO_RD_ACK | I2C_M_STOP)

#define LONGEST_PAUSE_NS (16 * MILLISECOND)
#define MOST_BYTES_IN_A_REQUEST (1 << 18)

static int error_for(sandbus_status status) {
  switch (status) {
  case SANDBUS_OK: return 0;
  case SANDBUS_ADDRESS_NACK: return -this_run()->address_nack_errno;
  case SANDBUS_DATA_NACK: return -this_run()->data_nack_errno;
  case SANDBUS_BUS_BUSY: return -EBUSY;
  case SANDBUS_TIMEOUT: return -ETIMEDOUT;
  case SANDBUS_ARBITRATION_LOST: return -EAGAIN;
  default: return -EIO;
  }
}

/* A master from outside the run may be between its START and its STOP. It works at the host's pace, so the wait is a
 * real one, and no shorter for a small I2C_TIMEOUT. */
static sandbus_status run_when_free(const sandbus_op *op, sandbus_response *response) {
  uint64_t pause_ns = 250 * MICROSECOND;
  for (uint64_t waited_ns = 0;; waited_ns += pause_ns) {
    sandbus_status status = bench_run(op, 1, response);
    sandbus_view cause = response->message;
    if (status != SANDBUS_BUS_BUSY || !sandbus_view_skip(&cause, "another master", false)) return status;
    if (waited_ns >= SECOND && waited_ns >= this_run()->timeout_ns) return status;
    if (pause_ns < LONGEST_PAUSE_NS) pause_ns *= 2;
    nanosleep(&(struct timespec){0, (long)pause_ns}, NULL);
  }
}

/* The kernel does not check a message's address. Its top bit falls off when a driver shifts it. */
static unsigned address_of(const struct i2c_msg *message) {
  return message->addr & 0x7fu;
}

static bool fit_one_request(const struct i2c_msg *messages, size_t count) {
  size_t bytes = 0;
  for (size_t i = 0; i < count; i++) {
    if (messages[i].flags & I2C_M_RECV_LEN) return false;
    bytes += messages[i].len;
  }
  return bytes <= MOST_BYTES_IN_A_REQUEST;
}

static int transfer_whole(const struct i2c_msg *messages, size_t count) {
  sandbus_message list[I2C_RDWR_IOCTL_MAX_MSGS];
  sandbus_response response;
  for (size_t i = 0; i < count; i++) {
    unsigned direction = (messages[i].flags & I2C_M_RD) ? SANDBUS_READ : SANDBUS_WRITE;
    list[i] = (sandbus_message){address_of(&messages[i]), direction, messages[i].buf, messages[i].len};
  }
  const sandbus_op op = {.kind = SANDBUS_OP_TRANSFER, .messages = list, .message_count = count};
  return error_for(run_when_free(&op, &response));
}

/* Messages go byte by byte while those that are left do not fit one request. */
typedef struct {
  sandbus_status status;
  bool bad_count;
  /* The answer to a count depends on its value, so it goes with the next operation. */
  sandbus_ack owed;
} progress;

static bool going_well(const progress *so_far) {
  return so_far->status == SANDBUS_OK && !so_far->bad_count;
}

static sandbus_result step(progress *so_far, sandbus_op op) {
  sandbus_response response;
  op.previous_ack = so_far->owed;
  so_far->owed = SANDBUS_ACK_UNSEEN;
  so_far->status = run_when_free(&op, &response);
  return response.last;
}

static void send_byte(progress *so_far, unsigned byte, sandbus_status if_refused) {
  if (!going_well(so_far)) return;
  sandbus_result result = step(so_far, (sandbus_op){.kind = SANDBUS_OP_WRITE, .value = byte});
  if (so_far->status == SANDBUS_OK && !result.ack) so_far->status = if_refused;
}

static void receive_bytes(progress *so_far, struct i2c_msg *message) {
  for (size_t i = 0; i < message->len && going_well(so_far); i++) {
    bool is_count = i == 0 && (message->flags & I2C_M_RECV_LEN);
    sandbus_ack ack = is_count ? SANDBUS_ACK_UNSEEN : i + 1 < message->len ? SANDBUS_ACK_YES : SANDBUS_ACK_NO;
    __u8 byte = message->buf[i] = (__u8)step(so_far, (sandbus_op){.kind = SANDBUS_OP_READ, .ack = ack}).byte;
    if (!is_count || so_far->status != SANDBUS_OK) continue;
    so_far->bad_count = byte < 1 || byte > I2C_SMBUS_BLOCK_MAX;
    so_far->owed = so_far->bad_count ? SANDBUS_ACK_NO : SANDBUS_ACK_YES;
    if (!so_far->bad_count) message->len += byte;
  }
}

static int try_transfer(struct i2c_msg *messages, size_t count) {
  progress so_far = {SANDBUS_OK, false, SANDBUS_ACK_UNSEEN};
  for (struct i2c_msg *message = messages; message < messages + count && going_well(&so_far); message++) {
    const size_t left = (size_t)(messages + count - message);
    const bool reading = message->flags & I2C_M_RD;
    if (fit_one_request(message, left)) return transfer_whole(message, left);
    step(&so_far, (sandbus_op){.kind = SANDBUS_OP_START});
    send_byte(&so_far, address_of(message) << 1 | reading, SANDBUS_ADDRESS_NACK);
    if (reading) receive_bytes(&so_far, message);
    for (size_t i = 0; !reading && i < message->len; i++) send_byte(&so_far, message->buf[i], SANDBUS_DATA_NACK);
  }
  sandbus_status outcome = so_far.status;
  if (outcome == SANDBUS_OK || outcome == SANDBUS_ADDRESS_NACK || outcome == SANDBUS_DATA_NACK) {
    step(&so_far, (sandbus_op){.kind = SANDBUS_OP_STOP});
  }
  if (so_far.status == SANDBUS_OK) return so_far.bad_count ? -EPROTO : error_for(outcome);
  if (so_far.status == SANDBUS_TIMEOUT || so_far.status == SANDBUS_BUS_BUSY) bench_hang_up();
  return error_for(so_far.status);
}

int adapter_transfer(struct i2c_msg *messages, size_t count) {
  const run_state *run = this_run();
  __u16 lengths[I2C_RDWR_IOCTL_MAX_MSGS];
  unsigned flags = 0;
  for (size_t i = 0; i < count; i++) {
    flags |= messages[i].flags;
    lengths[i] = messages[i].len;
  }
  if (flags & I2C_M_TEN) return -EAFNOSUPPORT;
  if (flags & UNSUPPORTED_FLAGS) return -EOPNOTSUPP;

  uint64_t deadline_ns = 0;
  for (unsigned retried = 0;; retried++) {
    int result = try_transfer(messages, count);
    if (retried == 0) deadline_ns = bench_time_ns() + run->timeout_ns;
    /* The i2c core tries again after lost arbitration only, and only until its time-out. */
    if (result != -EAGAIN || retried >= run->retries || bench_time_ns() > deadline_ns) return result;
    for (size_t i = 0; i < count; i++) messages[i].len = lengths[i];
  }
}
