/* Internal: protocol/sandbus.proto in C, with no I/O. A struct of all zeros leaves every optional part out. */
#ifndef SANDBUS_PROTO_H
#define SANDBUS_PROTO_H

#include "sandbus.h"
#include "sandbus_bytes.h"

/* The field numbers of Op's kinds. */
typedef enum {
  SANDBUS_OP_START = 1,
  SANDBUS_OP_WRITE = 2,
  SANDBUS_OP_READ = 3,
  SANDBUS_OP_STOP = 4,
  SANDBUS_OP_CLOCK = 5,
  SANDBUS_OP_TRANSFER = 6,
  SANDBUS_OP_ADVANCE = 7
} sandbus_op_kind;

/* The master's answer to a byte that it read. */
typedef enum { SANDBUS_ACK_UNSEEN = 0, SANDBUS_ACK_NO, SANDBUS_ACK_YES } sandbus_ack;

typedef struct {
  sandbus_op_kind kind;
  uint64_t value;                  /* WRITE: the byte. CLOCK: the master's SDA. ADVANCE: nanoseconds. */
  sandbus_ack ack;                 /* READ */
  const sandbus_message *messages; /* TRANSFER */
  size_t message_count;
  sandbus_ack previous_ack;
} sandbus_op;

/* Bit n stands for the Limitation numbered n. */
enum {
  SANDBUS_CANNOT_SEE_STOP = 1 << 1,
  SANDBUS_CANNOT_SEE_MASTER_ACK = 1 << 2,
  SANDBUS_CANNOT_SEE_READ_LENGTH = 1 << 3,
  SANDBUS_CANNOT_DELIVER_ADDRESS_NACK = 1 << 4,
  SANDBUS_CANNOT_DELIVER_DATA_NACK = 1 << 5,
  SANDBUS_CANNOT_DELIVER_STUCK_LINE = 1 << 6,
  SANDBUS_CANNOT_DELIVER_CLOCK_STRETCH = 1 << 7,
  SANDBUS_CANNOT_DELIVER_ARBITRATION_LOSS = 1 << 8,
  SANDBUS_CANNOT_DELIVER_MASTER_RESET = 1 << 9
};

typedef struct {
  const char *name;
  uint32_t limitations;
  bool recover_bus;
  uint64_t timeout_ns;
} sandbus_hello;

typedef struct {
  const char *method, *json, *target;
} sandbus_call;

typedef struct {
  bool stamped;
  uint64_t time_ns;
  const sandbus_op *ops;
  size_t op_count;
  const sandbus_hello *hello;
  const char *const *subscribe; /* Kinds of event, then NULL. */
  const sandbus_call *call;
  bool want_addresses, want_promise;
} sandbus_request;

typedef struct {
  sandbus_status error;
  int ack, byte, sda; /* -1 where the result has none. */
  sandbus_view reads; /* For sandbus_next_read(). */
} sandbus_result;

typedef enum {
  SANDBUS_ACCEPTED = 0,
  SANDBUS_REFUSAL_INVALID = 1,
  SANDBUS_REFUSAL_NOT_FOUND = 2,
  SANDBUS_REFUSAL_CONFLICT = 3
} sandbus_refusal;

/* Its views point into the bytes that it was decoded from. */
typedef struct {
  uint32_t id;
  uint64_t time_ns;
  sandbus_status status;   /* SANDBUS_REFUSED after any refusal, and otherwise the last result's error. */
  sandbus_refusal refusal; /* One that a later server adds reads as INVALID. */
  sandbus_view message;
  bool sda_low, scl_low;
  bool welcomed, realtime;
  uint32_t speed_hz;
  sandbus_view json, addresses, promised;
  size_t result_count;
  sandbus_result last;
  sandbus_view results, events; /* For sandbus_next_result() and sandbus_next_event(). */
} sandbus_response;

typedef struct {
  sandbus_view kind, json;
} sandbus_event;

/* Replaces what `out` holds. Fails for what could not be sent, or would make the server hang up. */
bool sandbus_encode_request(sandbus_buffer *out, uint32_t id, const sandbus_request *request, sandbus_problem *problem);

/* Takes any bytes, and checks all of them: the functions below cannot then meet a malformed part. */
bool sandbus_decode_response(sandbus_view bytes, sandbus_response *response, sandbus_problem *problem);

/* Each takes the next item off `rest`, a copy of the view named above, and gives false when there is none. */
bool sandbus_next_result(sandbus_view *rest, sandbus_result *result);
bool sandbus_next_read(sandbus_view *rest, sandbus_view *bytes);
bool sandbus_next_event(sandbus_view *rest, sandbus_event *event);

/* Whether the response has all that the request asked for: a result of the right kind for each op that ran, reads of
 * the right lengths, a Welcome for a Hello. Only if so are the completed reads copied to their messages' buffers. */
bool sandbus_deliver_response(const sandbus_request *request, const sandbus_response *response);

#endif
