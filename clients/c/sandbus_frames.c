/* RFC 6455, section 5, as a client. */
#include "sandbus_wire.h"

enum { FINAL = 0x80, RESERVED = 0x70, OPCODE = 0x0f, CONTROL = 0x08 };
enum { MASKED = 0x80, LENGTH = 0x7f, LENGTH_16 = 126, LENGTH_64 = 127 };
enum { MAX_HEADER_BYTES = 14 };

void sandbus_write_frame(sandbus_buffer *out, sandbus_opcode opcode, sandbus_view payload, const uint8_t mask[4]) {
  if (!sandbus_buffer_reserve(out, MAX_HEADER_BYTES + payload.length)) return;
  uint8_t *at = out->data + out->length;
  unsigned extra = payload.length < LENGTH_16 ? 0 : payload.length <= 0xffff ? 2 : 8;
  *at++ = (uint8_t)(FINAL | opcode);
  *at++ = (uint8_t)(MASKED | (extra == 0 ? payload.length : extra == 2 ? LENGTH_16 : LENGTH_64));
  for (; extra > 0; extra--) *at++ = (uint8_t)((uint64_t)payload.length >> 8 * (extra - 1));
  for (size_t i = 0; i < 4; i++) *at++ = mask[i];
  for (size_t i = 0; i < payload.length; i++) *at++ = payload.data[i] ^ mask[i & 3];
  out->length = (size_t)(at - out->data);
}

/* Gives what is wrong with a frame that starts with these two bytes, or NULL. */
static const char *check_header(unsigned first, unsigned second, bool fragmented) {
  if (first & RESERVED) return "a frame with a reserved bit set";
  if (second & MASKED) return "a masked frame";
  switch (first & OPCODE) {
  case SANDBUS_FRAME_CONTINUATION: return fragmented ? NULL : "a fragment of no message";
  case SANDBUS_FRAME_BINARY: return fragmented ? "a message inside another" : NULL;
  case SANDBUS_FRAME_TEXT: return "a text message";
  case SANDBUS_FRAME_CLOSE:
  case SANDBUS_FRAME_PING:
  case SANDBUS_FRAME_PONG: return (first & FINAL) && second < LENGTH_16 ? NULL : "a long or fragmented control frame";
  default: return "a frame of an unknown kind";
  }
}

static sandbus_parse reject(sandbus_problem *problem, const char *flaw) {
  sandbus_complain(problem, "it sent %s", flaw);
  return SANDBUS_PARSE_BAD;
}

static sandbus_parse take_one(sandbus_inbox *inbox, sandbus_frame *frame, bool *final, sandbus_problem *problem) {
  if (inbox->bytes.length - inbox->used < 2) return SANDBUS_PARSE_MORE;
  sandbus_view rest = {inbox->bytes.data + inbox->used, inbox->bytes.length - inbox->used};
  const uint8_t *header = sandbus_view_take(&rest, 2).data;
  const char *flaw = check_header(header[0], header[1], inbox->fragmented);
  if (flaw) return reject(problem, flaw);

  uint64_t length = header[1] & LENGTH;
  size_t extra = length == LENGTH_64 ? 8 : length == LENGTH_16 ? 2 : 0;
  if (rest.length < extra) return SANDBUS_PARSE_MORE;
  if (extra > 0) length = 0;
  for (; extra > 0; extra--) length = length << 8 | *sandbus_view_take(&rest, 1).data;
  size_t gathered = inbox->fragmented && !(header[0] & CONTROL) ? inbox->fragments.length : 0;
  if (length > SANDBUS_MAX_MESSAGE_BYTES - gathered) return reject(problem, "a message of over 32 MiB");
  if (rest.length < length) return SANDBUS_PARSE_MORE;

  *final = (header[0] & FINAL) != 0;
  frame->opcode = (sandbus_opcode)(header[0] & OPCODE);
  frame->payload = sandbus_view_take(&rest, (size_t)length);
  inbox->used = inbox->bytes.length - rest.length;
  return SANDBUS_PARSE_DONE;
}

sandbus_parse sandbus_take_frame(sandbus_inbox *inbox, sandbus_frame *frame, sandbus_problem *problem) {
  for (;;) {
    bool final = false;
    sandbus_parse parse = take_one(inbox, frame, &final, problem);
    if (parse != SANDBUS_PARSE_DONE) return parse;
    if (frame->opcode == SANDBUS_FRAME_PONG) continue;
    if (final && frame->opcode != SANDBUS_FRAME_CONTINUATION) return SANDBUS_PARSE_DONE;

    if (!inbox->fragmented) inbox->fragments.length = 0;
    sandbus_buffer_append(&inbox->fragments, frame->payload.data, frame->payload.length);
    if (inbox->fragments.failed) return reject(problem, "more than there is memory for");
    inbox->fragmented = !final;
    if (!final) continue;
    frame->opcode = SANDBUS_FRAME_BINARY;
    frame->payload.data = inbox->fragments.data;
    frame->payload.length = inbox->fragments.length;
    return SANDBUS_PARSE_DONE;
  }
}
