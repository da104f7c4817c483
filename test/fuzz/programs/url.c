/* A URL that is taken makes a handshake with no line of the user's own in it. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const uint8_t NONCE[16] = {0};
  char *text = calloc(size + 1, 1);
  sandbus_url url;
  sandbus_problem problem = {""};
  if (!text) return 0;
  if (size > 0) memcpy(text, data, size);
  if (sandbus_parse_url(text, &url, &problem)) {
    sandbus_buffer out = {0};
    size_t lines = 0;
    PROMISE(url.port <= 65535 && url.bench[0] && !url.host[0] != !url.socket_path[0]);
    sandbus_write_handshake(&out, &url, NULL, NONCE);
    for (size_t i = 0; i < out.length; i++) lines += out.data[i] == '\n';
    PROMISE(lines == 8);
    sandbus_buffer_free(&out);
  } else {
    PROMISE(is_one_line(&problem));
  }
  free(text);
  return 0;
}
