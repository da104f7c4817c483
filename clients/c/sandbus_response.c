/* Decodes a Response. The numbers are the .proto's field numbers. */
#include "sandbus_proto.h"

#include <string.h>

enum { VARINT = 0, FIXED64 = 1, DELIMITED = 2, FIXED32 = 5 };

/* A message's fields from number 1 on: `v` for a varint, `d` for a delimited one. Later numbers are skipped. */
#define RESPONSE_FIELDS "vvdvdvvddddd"
#define RESULT_FIELDS "vvvdv"
#define WELCOME_FIELDS "vv"
#define EVENT_FIELDS "dd"

typedef struct {
  uint64_t number, value;
  sandbus_view bytes;
} field;

static bool take_varint(sandbus_view *rest, uint64_t *value) {
  *value = 0;
  for (unsigned shift = 0; shift < 64 && rest->length > 0; shift += 7) {
    uint8_t byte = *sandbus_view_take(rest, 1).data;
    if (shift == 63 && byte > 1) return false;
    *value |= (uint64_t)(byte & 0x7f) << shift;
    if (byte < 0x80) return true;
  }
  return false;
}

/* False at the end too; a caller tells that from a malformed field by whether `rest` was empty. */
static bool take_field(sandbus_view *rest, const char *known, field *out) {
  uint64_t tag, length = 0;
  memset(out, 0, sizeof *out);
  if (!take_varint(rest, &tag) || tag >> 3 == 0) return false;
  out->number = tag >> 3;
  unsigned type = (unsigned)(tag & 7);
  if (out->number <= strlen(known) && type != (known[out->number - 1] == 'v' ? VARINT : DELIMITED)) return false;
  if (type == VARINT) return take_varint(rest, &out->value);
  if (type == FIXED64) length = 8;
  else if (type == FIXED32) length = 4;
  else if (type != DELIMITED || !take_varint(rest, &length)) return false;
  if (length > rest->length) return false;
  out->bytes = sandbus_view_take(rest, (size_t)length);
  return true;
}

static bool take_next(sandbus_view *rest, const char *known, unsigned number, sandbus_view *bytes) {
  field f;
  while (take_field(rest, known, &f)) {
    *bytes = f.bytes;
    if (f.number == number) return true;
  }
  return false;
}

static void clear_result(sandbus_result *result) {
  memset(result, 0, sizeof *result);
  result->ack = result->byte = result->sda = -1;
}

/* Gives what is wrong with it, or NULL. */
static const char *decode_result(sandbus_view rest, sandbus_result *result) {
  clear_result(result);
  result->reads = rest;
  while (rest.length > 0) {
    field f;
    if (!take_field(&rest, RESULT_FIELDS, &f)) return "a result is malformed";
    if ((f.number == 2 && f.value > 255) || (f.number == 3 && f.value > 1)) return "a result is out of range";
    if (f.number == 5 && f.value > SANDBUS_MASTER_RESET) return "an unknown bus error; update the C client";
    if (f.number == 1) result->ack = f.value != 0;
    if (f.number == 2) result->byte = (int)f.value;
    if (f.number == 3) result->sda = (int)f.value;
    if (f.number == 5) result->error = (sandbus_status)f.value;
  }
  return NULL;
}

static bool decode_welcome(sandbus_view rest, sandbus_response *response) {
  response->welcomed = true;
  while (rest.length > 0) {
    field f;
    if (!take_field(&rest, WELCOME_FIELDS, &f)) return false;
    if (f.number == 1) response->realtime = f.value != 0;
    if (f.number == 2) response->speed_hz = (uint32_t)f.value;
  }
  return true;
}

static bool decode_event(sandbus_view rest, sandbus_event *event) {
  memset(event, 0, sizeof *event);
  while (rest.length > 0) {
    field f;
    if (!take_field(&rest, EVENT_FIELDS, &f)) return false;
    if (f.number == 1) event->kind = f.bytes;
    if (f.number == 2) event->json = f.bytes;
  }
  return true;
}

/* Gives what is wrong with the field, or NULL. */
static const char *apply_field(const field *f, sandbus_response *response) {
  sandbus_event event;
  switch (f->number) {
  case 1: response->id = (uint32_t)f->value; break;
  case 2: response->time_ns = f->value; break;
  case 3:
    if (response->last.error) return "a result follows a failed one";
    response->result_count++;
    return decode_result(f->bytes, &response->last);
  case 4:
    response->refusal = f->value > SANDBUS_REFUSAL_CONFLICT ? SANDBUS_REFUSAL_INVALID : (sandbus_refusal)f->value;
    break;
  case 5: response->message = f->bytes; break;
  case 6: response->sda_low = f->value != 0; break;
  case 7: response->scl_low = f->value != 0; break;
  case 8: return decode_welcome(f->bytes, response) ? NULL : "its welcome is malformed";
  case 9: response->json = f->bytes; break;
  case 10: return decode_event(f->bytes, &event) ? NULL : "an event is malformed";
  case 11: response->addresses = f->bytes; break;
  case 12: response->promised = f->bytes; break;
  default: break;
  }
  return NULL;
}

bool sandbus_decode_response(sandbus_view bytes, sandbus_response *response, sandbus_problem *problem) {
  memset(response, 0, sizeof *response);
  clear_result(&response->last);
  response->results = response->events = bytes;
  while (bytes.length > 0) {
    field f;
    const char *flaw = take_field(&bytes, RESPONSE_FIELDS, &f) ? apply_field(&f, response) : "a field is malformed";
    if (flaw) return sandbus_complain(problem, "its answer is not a sandbus.v1.Response: %s", flaw);
  }
  response->status = response->refusal ? SANDBUS_REFUSED : response->last.error;
  return true;
}

bool sandbus_next_result(sandbus_view *rest, sandbus_result *result) {
  sandbus_view bytes;
  return take_next(rest, RESPONSE_FIELDS, 3, &bytes) && !decode_result(bytes, result);
}

bool sandbus_next_read(sandbus_view *rest, sandbus_view *bytes) {
  return take_next(rest, RESULT_FIELDS, 4, bytes);
}

bool sandbus_next_event(sandbus_view *rest, sandbus_event *event) {
  sandbus_view bytes;
  return take_next(rest, RESPONSE_FIELDS, 10, &bytes) && decode_event(bytes, event);
}

static bool match_reads(const sandbus_op *op, const sandbus_result *result, bool copy) {
  sandbus_view rest = result->reads, bytes;
  for (size_t i = 0; i < op->message_count; i++) {
    const sandbus_message *message = &op->messages[i];
    if (message->flags != SANDBUS_READ) continue;
    if (!sandbus_next_read(&rest, &bytes)) return result->error != SANDBUS_OK;
    if (bytes.length != message->length) return false;
    if (copy && bytes.length > 0) memcpy(message->data, bytes.data, bytes.length);
  }
  return !sandbus_next_read(&rest, &bytes);
}

static bool match_results(const sandbus_request *request, sandbus_view rest, bool copy) {
  sandbus_result result;
  for (size_t i = 0; i < request->op_count; i++) {
    const sandbus_op *op = &request->ops[i];
    if (!sandbus_next_result(&rest, &result)) return false;
    if (op->kind == SANDBUS_OP_TRANSFER && !match_reads(op, &result, copy)) return false;
    if (result.error) return true;
    if (op->kind == SANDBUS_OP_WRITE && result.ack < 0) return false;
    if (op->kind == SANDBUS_OP_READ && result.byte < 0) return false;
    if (op->kind == SANDBUS_OP_CLOCK && result.sda < 0) return false;
  }
  return !sandbus_next_result(&rest, &result);
}

bool sandbus_deliver_response(const sandbus_request *request, const sandbus_response *response) {
  if (response->refusal) return true;
  if (request->hello && response->speed_hz == 0) return false;
  return match_results(request, response->results, false) && match_results(request, response->results, true);
}
