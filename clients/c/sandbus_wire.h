/* Internal: URLs, the WebSocket handshake and its frames (RFC 6455). Nothing here does I/O, and every parser takes
 * any bytes, so each can be fuzzed alone. */
#ifndef SANDBUS_WIRE_H
#define SANDBUS_WIRE_H

#include "sandbus_bytes.h"

typedef struct {
  char socket_path[104]; /* Empty for TCP. The shortest sun_path among the systems that have one. */
  char host[256];        /* An IPv6 address has no brackets here. */
  unsigned port;
  char bench[256];
} sandbus_url;

bool sandbus_parse_url(const char *text, sandbus_url *url, sandbus_problem *problem);

typedef enum { SANDBUS_PARSE_MORE, SANDBUS_PARSE_DONE, SANDBUS_PARSE_BAD } sandbus_parse;

/* What a Sec-WebSocket-Accept must be. */
typedef struct {
  char text[29];
} sandbus_accept;

/* Appends the HTTP request. `token` may be NULL. */
sandbus_accept sandbus_write_handshake(sandbus_buffer *out, const sandbus_url *url, const char *token,
                                       const uint8_t nonce[16]);

typedef struct {
  size_t length; /* Of an accepted answer. Frames may follow it. */
  bool refused;  /* A Sandbus server said no, as against nonsense from something else. */
} sandbus_handshake;

/* `bytes` is all that has come so far. */
sandbus_parse sandbus_parse_handshake(sandbus_view bytes, const sandbus_accept *accept, sandbus_handshake *handshake,
                                      sandbus_problem *problem);

typedef enum {
  SANDBUS_FRAME_CONTINUATION = 0,
  SANDBUS_FRAME_TEXT = 1,
  SANDBUS_FRAME_BINARY = 2,
  SANDBUS_FRAME_CLOSE = 8,
  SANDBUS_FRAME_PING = 9,
  SANDBUS_FRAME_PONG = 10
} sandbus_opcode;

/* As much as a server will hold for one connection. */
#define SANDBUS_MAX_MESSAGE_BYTES (32ul << 20)

/* Starts as all zeros. Append what arrives to `bytes`. */
typedef struct {
  sandbus_buffer bytes;
  size_t used;
  sandbus_buffer fragments;
  bool fragmented;
} sandbus_inbox;

typedef struct {
  sandbus_opcode opcode; /* BINARY, CLOSE or PING */
  sandbus_view payload;  /* Valid until the inbox is next touched. */
} sandbus_frame;

/* Takes the next whole message, put together from its fragments, or a control frame that needs an answer. */
sandbus_parse sandbus_take_frame(sandbus_inbox *inbox, sandbus_frame *frame, sandbus_problem *problem);
void sandbus_write_frame(sandbus_buffer *out, sandbus_opcode opcode, sandbus_view payload, const uint8_t mask[4]);

#endif
