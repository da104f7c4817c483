/* The same frames come out however the network cuts the bytes up. The first byte says how. */
#include "fuzz.h"

/* Writes each frame to `log`, and last how it all ended. */
static void read_frames(sandbus_view rest, size_t step, sandbus_buffer *log) {
  static const uint8_t MASK[4] = {1, 2, 3, 4};
  sandbus_inbox inbox = {0};
  sandbus_problem problem = {""};
  sandbus_parse parse = SANDBUS_PARSE_MORE;
  while (rest.length > 0 && parse != SANDBUS_PARSE_BAD) {
    sandbus_frame frame;
    sandbus_view part = sandbus_view_take(&rest, step < rest.length ? step : rest.length);
    sandbus_buffer_append(&inbox.bytes, part.data, part.length);
    while ((parse = sandbus_take_frame(&inbox, &frame, &problem)) == SANDBUS_PARSE_DONE) {
      /* The buffers have room to spare, where ASan would see nothing wrong. */
      PROMISE(lies_in(frame.payload, (sandbus_view){inbox.bytes.data, inbox.bytes.length}) ||
              lies_in(frame.payload, (sandbus_view){inbox.fragments.data, inbox.fragments.length}));
      PROMISE(frame.opcode == SANDBUS_FRAME_BINARY || frame.payload.length <= 125);
      sandbus_write_frame(log, frame.opcode, frame.payload, MASK);
    }
    PROMISE(inbox.used <= inbox.bytes.length);
  }
  if (parse == SANDBUS_PARSE_BAD) PROMISE(is_one_line(&problem));
  sandbus_buffer_append(log, problem.text, strlen(problem.text) + 1);
  sandbus_buffer_free(&inbox.bytes);
  sandbus_buffer_free(&inbox.fragments);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  sandbus_buffer whole = {0}, pieces = {0};
  if (size == 0) return 0;
  sandbus_view bytes = {data + 1, size - 1};
  read_frames(bytes, size, &whole);
  read_frames(bytes, 1u + data[0] % 16u, &pieces);
  PROMISE(whole.length == pieces.length && memcmp(whole.data, pieces.data, whole.length) == 0);
  sandbus_buffer_free(&whole);
  sandbus_buffer_free(&pieces);
  return 0;
}
