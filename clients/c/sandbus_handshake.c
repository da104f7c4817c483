/* RFC 6455, section 4, as a client. */
#include "sandbus_wire.h"

#include <stdio.h>
#include <string.h>

#define SUBPROTOCOL "sandbus.v1"
#define ACCEPT_SUFFIX "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
#define MAX_ANSWER_BYTES 65536

enum { KEY_LENGTH = 24, HASHED_LENGTH = KEY_LENGTH + sizeof ACCEPT_SUFFIX - 1 };

static uint32_t rotate(uint32_t word, unsigned count) {
  return word << count | word >> (32 - count);
}

/* FIPS 180-4, section 6.1.2. */
static void sha1_block(uint32_t hash[5], const uint8_t block[64]) {
  uint32_t w[80] = {0}, v[5];
  for (unsigned i = 0; i < 64; i++) w[i / 4] = w[i / 4] << 8 | block[i];
  for (unsigned t = 16; t < 80; t++) w[t] = rotate(w[t - 3] ^ w[t - 8] ^ w[t - 14] ^ w[t - 16], 1);
  memcpy(v, hash, sizeof v);
  for (unsigned t = 0; t < 80; t++) {
    uint32_t next = rotate(v[0], 5) + v[4] + w[t];
    if (t < 20) next += ((v[1] & v[2]) ^ (~v[1] & v[3])) + 0x5a827999u;
    else if (t < 40) next += (v[1] ^ v[2] ^ v[3]) + 0x6ed9eba1u;
    else if (t < 60) next += ((v[1] & v[2]) ^ (v[1] & v[3]) ^ (v[2] & v[3])) + 0x8f1bbcdcu;
    else next += (v[1] ^ v[2] ^ v[3]) + 0xca62c1d6u;
    v[1] = rotate(v[1], 30);
    memmove(v + 1, v, 4 * sizeof *v);
    v[0] = next;
  }
  for (unsigned i = 0; i < 5; i++) hash[i] += v[i];
}

static void base64(char *text, const uint8_t *bytes, size_t length) {
  static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  for (size_t at = 0; at < length; at += 3) {
    uint32_t group = 0;
    for (size_t i = 0; i < 3; i++) group = group << 8 | (at + i < length ? bytes[at + i] : 0u);
    for (size_t i = 0; i < 4; i++) *text++ = at + i <= length ? DIGITS[group >> (18 - 6 * i) & 63] : '=';
  }
  *text = '\0';
}

static sandbus_accept accept_for(const char *key) {
  uint32_t hash[5] = {0x67452301u, 0xefcdab89u, 0x98badcfeu, 0x10325476u, 0xc3d2e1f0u};
  /* The hashed text has one length, which SHA-1 pads to two blocks. */
  uint8_t padded[128] = {0}, digest[20];
  sandbus_accept accept = {""};
  memcpy(padded, key, KEY_LENGTH);
  memcpy(padded + KEY_LENGTH, ACCEPT_SUFFIX, HASHED_LENGTH - KEY_LENGTH);
  padded[HASHED_LENGTH] = 0x80;
  padded[126] = HASHED_LENGTH * 8 / 256;
  padded[127] = HASHED_LENGTH * 8 % 256;
  sha1_block(hash, padded);
  sha1_block(hash, padded + 64);
  for (unsigned i = 0; i < 20; i++) digest[i] = (uint8_t)(hash[i / 4] >> (24 - 8 * (i % 4)));
  base64(accept.text, digest, sizeof digest);
  return accept;
}

static void put(sandbus_buffer *out, const char *before, const char *value) {
  sandbus_buffer_append(out, before, strlen(before));
  sandbus_buffer_append(out, value, strlen(value));
}

sandbus_accept sandbus_write_handshake(sandbus_buffer *out, const sandbus_url *url, const char *token,
                                       const uint8_t nonce[16]) {
  char key[KEY_LENGTH + 1], host[sizeof url->host + 16] = "localhost";
  base64(key, nonce, 16);
  if (url->host[0]) snprintf(host, sizeof host, strchr(url->host, ':') ? "[%s]:%u" : "%s:%u", url->host, url->port);
  put(out, "GET /v1/benches/", url->bench);
  put(out, "/ws HTTP/1.1\r\nHost: ", host);
  put(out, "\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ", key);
  if (token) put(out, "\r\nAuthorization: Bearer ", token);
  put(out, "\r\nSec-WebSocket-Protocol: " SUBPROTOCOL, "\r\n\r\n");
  return accept_for(key);
}

static bool take_line(sandbus_view *rest, sandbus_view *line) {
  const uint8_t *end = rest->length > 0 ? memchr(rest->data, '\n', rest->length) : NULL;
  if (!end) return false;
  *line = sandbus_view_take(rest, (size_t)(end - rest->data) + 1);
  while (line->length > 0 && line->data[line->length - 1] <= ' ') line->length--;
  return true;
}

static void skip_space(sandbus_view *rest) {
  while (rest->length > 0 && *rest->data <= ' ') sandbus_view_take(rest, 1);
}

/* `name` is in lower case, with its colon. A header that is missing is empty. */
static sandbus_view header(sandbus_view headers, const char *name) {
  sandbus_view line, none = {NULL, 0};
  while (take_line(&headers, &line) && line.length > 0) {
    if (!sandbus_view_skip(&line, name, true)) continue;
    skip_space(&line);
    return line;
  }
  return none;
}

static bool equals(sandbus_view value, const char *word, bool any_case) {
  return sandbus_view_skip(&value, word, any_case) && value.length == 0;
}

static bool contains(sandbus_view value, const char *word) {
  for (; value.length > 0; sandbus_view_take(&value, 1)) {
    if (sandbus_view_skip(&value, word, true)) return true;
  }
  return false;
}

/* Takes a JSON string whose opening quote has gone, and gives as much of it as fits. A server escapes nothing but
 * quotes, backslashes and control characters, and a one-line message wants those last as spaces. */
static bool take_string(sandbus_view *rest, char *text, size_t size) {
  size_t length = 0;
  while (rest->length > 0) {
    char c = (char)*sandbus_view_take(rest, 1).data;
    text[length] = '\0';
    if (c == '"') return true;
    if (c == '\\') {
      if (rest->length == 0 || (*rest->data == 'u' && rest->length < 5)) return false;
      c = (char)*sandbus_view_take(rest, *rest->data == 'u' ? 5 : 1).data;
      if (c != '"' && c != '\\' && c != '/') c = ' ';
    }
    if (length + 1 < size) text[length++] = c;
  }
  return false;
}

/* Looks for `message` among the keys of a JSON object. It is MORE until the object has ended. */
static sandbus_parse find_message(sandbus_view rest, sandbus_problem *message) {
  int depth = 0;
  while (rest.length > 0) {
    uint8_t c = *sandbus_view_take(&rest, 1).data;
    if (c == '{' || c == '[') depth++;
    if ((c == '}' || c == ']') && --depth <= 0) return SANDBUS_PARSE_BAD;
    if (c != '"') continue;
    if (!take_string(&rest, message->text, sizeof message->text)) break;
    skip_space(&rest);
    if (depth != 1 || strcmp(message->text, "message") != 0 || !sandbus_view_skip(&rest, ":", false)) continue;
    skip_space(&rest);
    if (!sandbus_view_skip(&rest, "\"", false)) continue;
    return take_string(&rest, message->text, sizeof message->text) ? SANDBUS_PARSE_DONE : SANDBUS_PARSE_MORE;
  }
  return SANDBUS_PARSE_MORE;
}

static sandbus_parse stranger(sandbus_problem *problem, const char *what, sandbus_view quoted) {
  if (quoted.length > 80) quoted.length = 80;
  sandbus_complain(problem, "it answered with %s%.*s; is it a Sandbus server?", what, SANDBUS_TEXT(quoted));
  return SANDBUS_PARSE_BAD;
}

/* Gives what is wrong with the headers of a 101, or NULL. */
static const char *check_upgrade(sandbus_view headers, const sandbus_accept *accept) {
  if (!equals(header(headers, "upgrade:"), "websocket", true) || !contains(header(headers, "connection:"), "upgrade")) {
    return "an upgrade to something other than a WebSocket";
  }
  if (!equals(header(headers, "sec-websocket-accept:"), accept->text, false)) return "a wrong Sec-WebSocket-Accept";
  if (!equals(header(headers, "sec-websocket-protocol:"), SUBPROTOCOL, false)) return "no subprotocol " SUBPROTOCOL;
  return header(headers, "sec-websocket-extensions:").length > 0 ? "an extension that was not asked for" : NULL;
}

sandbus_parse sandbus_parse_handshake(sandbus_view bytes, const sandbus_accept *accept, sandbus_handshake *handshake,
                                      sandbus_problem *problem) {
  sandbus_view rest = bytes, status, line, nothing = {NULL, 0};
  bool patient = bytes.length < MAX_ANSWER_BYTES;
  memset(handshake, 0, sizeof *handshake);
  if (bytes.length > 0 && memcmp(bytes.data, "HTTP/1.", bytes.length < 7 ? bytes.length : 7) != 0) {
    return stranger(problem, "something other than HTTP", nothing);
  }
  bool whole = take_line(&rest, &status);
  sandbus_view headers = rest;
  for (line = status; whole && line.length > 0;) whole = take_line(&rest, &line);
  if (!whole) return patient ? SANDBUS_PARSE_MORE : stranger(problem, "endless headers", nothing);

  line = status;
  if (equals(line, "HTTP/1.1 101", false) || sandbus_view_skip(&line, "HTTP/1.1 101 ", false)) {
    const char *flaw = check_upgrade(headers, accept);
    handshake->length = bytes.length - rest.length;
    return flaw ? stranger(problem, flaw, nothing) : SANDBUS_PARSE_DONE;
  }
  sandbus_problem message;
  bool is_json = contains(header(headers, "content-type:"), "json");
  sandbus_parse found = is_json ? find_message(rest, &message) : SANDBUS_PARSE_BAD;
  if (found == SANDBUS_PARSE_MORE && patient) return SANDBUS_PARSE_MORE;
  if (found != SANDBUS_PARSE_DONE) return stranger(problem, "", status);
  handshake->refused = true;
  sandbus_complain(problem, "%s", message.text);
  return SANDBUS_PARSE_BAD;
}
