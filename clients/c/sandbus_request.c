/* Encodes a Request. The numbers are the .proto's field numbers. */
#include "sandbus_proto.h"

#include <string.h>

/* The server hangs up on a longer message, where it only refuses what is past its other limits. */
#define MAX_REQUEST_BYTES (1ul << 20)
#define MAX_VARINT_BYTES 10

enum { VARINT = 0, DELIMITED = 2 };

static size_t spell_varint(uint8_t *bytes, uint64_t value) {
  size_t count = 0;
  for (; value > 0x7f; value >>= 7) bytes[count++] = (uint8_t)(value | 0x80);
  bytes[count++] = (uint8_t)value;
  return count;
}

static void put_varint(sandbus_buffer *out, uint64_t value) {
  if (sandbus_buffer_reserve(out, MAX_VARINT_BYTES)) out->length += spell_varint(out->data + out->length, value);
}

static void put_number(sandbus_buffer *out, unsigned field, uint64_t value) {
  put_varint(out, field * 8 + VARINT);
  put_varint(out, value);
}

static void put_bytes(sandbus_buffer *out, unsigned field, const void *data, size_t length) {
  put_varint(out, field * 8 + DELIMITED);
  put_varint(out, length);
  sandbus_buffer_append(out, data, length);
}

static void put_text(sandbus_buffer *out, unsigned field, const char *text) {
  if (text) put_bytes(out, field, text, strlen(text));
}

static void put_ack(sandbus_buffer *out, unsigned field, sandbus_ack ack) {
  if (ack != SANDBUS_ACK_UNSEEN) put_number(out, field, ack == SANDBUS_ACK_YES);
}

/* A nested message's length comes before it but is known only after it, so end_nested() slips it in. */
static size_t begin_nested(sandbus_buffer *out, unsigned field) {
  put_varint(out, field * 8 + DELIMITED);
  return out->length;
}

static void end_nested(sandbus_buffer *out, size_t start) {
  uint8_t prefix[MAX_VARINT_BYTES];
  size_t length = out->length - start;
  size_t count = spell_varint(prefix, length);
  if (!sandbus_buffer_reserve(out, count)) return;
  memmove(out->data + start + count, out->data + start, length);
  memcpy(out->data + start, prefix, count);
  out->length += count;
}

static void put_message(sandbus_buffer *out, const sandbus_message *message) {
  size_t start = begin_nested(out, 1);
  put_number(out, 1, message->address);
  if (message->flags == SANDBUS_READ) put_number(out, 3, message->length);
  else put_bytes(out, 2, message->data, message->length);
  end_nested(out, start);
}

static void put_op(sandbus_buffer *out, const sandbus_op *op) {
  size_t start = begin_nested(out, 3);
  if (op->kind == SANDBUS_OP_WRITE || op->kind == SANDBUS_OP_CLOCK || op->kind == SANDBUS_OP_ADVANCE) {
    put_number(out, op->kind, op->value);
  } else {
    size_t inner = begin_nested(out, op->kind);
    if (op->kind == SANDBUS_OP_READ) put_ack(out, 1, op->ack);
    if (op->kind == SANDBUS_OP_TRANSFER) {
      for (size_t i = 0; i < op->message_count; i++) put_message(out, &op->messages[i]);
    }
    end_nested(out, inner);
  }
  put_ack(out, 8, op->previous_ack);
  end_nested(out, start);
}

static void put_hello(sandbus_buffer *out, const sandbus_hello *hello) {
  size_t start = begin_nested(out, 4);
  put_text(out, 1, hello->name);
  if (hello->limitations) {
    size_t packed = begin_nested(out, 2);
    for (unsigned number = 1; number < 32; number++) {
      if (hello->limitations >> number & 1) put_varint(out, number);
    }
    end_nested(out, packed);
  }
  if (hello->recover_bus) put_number(out, 3, 1);
  if (hello->timeout_ns) put_number(out, 4, hello->timeout_ns);
  end_nested(out, start);
}

static void put_subscribe(sandbus_buffer *out, const char *const *kinds) {
  size_t start = begin_nested(out, 5);
  for (; *kinds; kinds++) put_text(out, 1, *kinds);
  end_nested(out, start);
}

static void put_call(sandbus_buffer *out, const sandbus_call *call) {
  size_t start = begin_nested(out, 6);
  put_text(out, 1, call->method);
  put_text(out, 2, call->json);
  put_text(out, 3, call->target);
  end_nested(out, start);
}

static bool check_transfer(const sandbus_op *op, sandbus_problem *problem) {
  if (!op->messages || op->message_count == 0) return sandbus_complain(problem, "a transfer needs a message");
  for (size_t i = 0; i < op->message_count; i++) {
    const sandbus_message *message = &op->messages[i];
    if (message->flags != SANDBUS_READ && message->flags != SANDBUS_WRITE) {
      return sandbus_complain(problem, "messages[%zu] has flags 0x%X; use SANDBUS_READ or SANDBUS_WRITE", i,
                              message->flags);
    }
    if (message->length > MAX_REQUEST_BYTES) {
      return sandbus_complain(problem, "messages[%zu] has %zu bytes, too many for one request; split it", i,
                              message->length);
    }
    if (message->length > 0 && !message->data) {
      return sandbus_complain(problem, "messages[%zu] has a length of %zu, but its data is NULL", i, message->length);
    }
  }
  return true;
}

bool sandbus_encode_request(sandbus_buffer *out, uint32_t id, const sandbus_request *request,
                            sandbus_problem *problem) {
  out->length = 0;
  out->failed = false;
  put_number(out, 1, id);
  if (request->stamped) put_number(out, 2, request->time_ns);
  for (size_t i = 0; i < request->op_count; i++) {
    const sandbus_op *op = &request->ops[i];
    if (op->kind == SANDBUS_OP_TRANSFER && !check_transfer(op, problem)) return false;
    put_op(out, op);
  }
  if (request->hello) put_hello(out, request->hello);
  if (request->subscribe) put_subscribe(out, request->subscribe);
  if (request->call) put_call(out, request->call);
  if (request->want_addresses) put_number(out, 7, 1);
  if (request->want_promise) put_number(out, 8, 1);
  if (out->failed) return sandbus_complain(problem, "out of memory");
  if (out->length <= MAX_REQUEST_BYTES) return true;
  return sandbus_complain(problem, "a request can take %lu bytes, not %zu; split it", MAX_REQUEST_BYTES, out->length);
}
