/* An answer is accepted only with the right key, and only once the whole of it has come. */
#include "fuzz.h"

static bool holds(sandbus_view bytes, const char *word) {
  for (; bytes.length > 0; sandbus_view_take(&bytes, 1)) {
    if (sandbus_view_skip(&bytes, word, false)) return true;
  }
  return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  /* RFC 6455, section 1.3. */
  static const sandbus_accept ACCEPT = {"s3pPLMBiTxaQ9kYGzzhZRbK+xOo="};
  sandbus_view bytes = {data, size};
  sandbus_handshake handshake;
  sandbus_problem problem = {""};
  sandbus_parse parse = sandbus_parse_handshake(bytes, &ACCEPT, &handshake, &problem);
  if (parse == SANDBUS_PARSE_BAD) PROMISE(is_one_line(&problem));
  if (parse != SANDBUS_PARSE_DONE) return 0;
  PROMISE(handshake.length > 0 && handshake.length <= size && !handshake.refused);
  bytes.length = handshake.length;
  PROMISE(holds(bytes, ACCEPT.text));
  bytes.length--;
  PROMISE(sandbus_parse_handshake(bytes, &ACCEPT, &handshake, &problem) == SANDBUS_PARSE_MORE);
  return 0;
}
