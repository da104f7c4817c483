/* Internal: a stream socket on which no wait outlasts a deadline. */
#ifndef SANDBUS_SOCKET_H
#define SANDBUS_SOCKET_H

#include "sandbus_wire.h"

typedef struct {
  int fd; /* -1 when closed. */
  unsigned timeout_ms;
  long opener_pid;
  uint64_t random;
  /* The present wait. */
  bool timing;
  unsigned long last_tick;
  unsigned waited_ms;
} sandbus_socket;

/* Starts the time-out afresh. It then covers every call below together, however the peer spreads its bytes. */
void sandbus_socket_restart_timer(sandbus_socket *stream);

/* Starts the timer too. */
bool sandbus_socket_open(sandbus_socket *stream, const sandbus_url *url, unsigned timeout_ms, sandbus_problem *problem);
/* Sends all of `out` and empties it. Whenever it has to wait it reads too, so that the two ends never both block. */
bool sandbus_socket_send(sandbus_socket *stream, sandbus_buffer *out, sandbus_inbox *inbox, sandbus_problem *problem);
/* Waits until more has come. */
bool sandbus_socket_receive(sandbus_socket *stream, sandbus_inbox *inbox, sandbus_problem *problem);
/* Gives up this process's descriptor, and no more: a parent's copy stays usable. `farewell` is sent if it can go at
 * once. */
void sandbus_socket_close(sandbus_socket *stream, sandbus_view farewell);

bool sandbus_socket_is_inherited(const sandbus_socket *stream);
/* For masks and nonces, which keep proxies from mistaking frames for HTTP. Not for secrets. */
void sandbus_socket_noise(sandbus_socket *stream, uint8_t *bytes, size_t count);

#endif
