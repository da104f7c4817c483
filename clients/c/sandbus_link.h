/* Internal: a connection to a bench, shared by the public client and the C bridges.
 *
 * A link belongs to one thread at a time, and there is no global state. It never sleeps and reads no clock but
 * times(); it waits in connect(), recv() and poll() on its own socket, so a shim must leave those four real.
 * Any call may change errno.
 *
 * Every status but SANDBUS_OK leaves its cause in `problem.text`. SANDBUS_LOST is final, and keeps its first cause. */
#ifndef SANDBUS_LINK_H
#define SANDBUS_LINK_H

#include "sandbus_proto.h"
#include "sandbus_socket.h"

/* With this many requests unanswered, queuing another first drains the older half. */
#define SANDBUS_LINK_WINDOW 1024

/* What is left zero comes from SANDBUS_URL, SANDBUS_TOKEN and SANDBUS_TIMEOUT_MS. */
typedef struct {
  const char *url, *token;
  unsigned timeout_ms;
} sandbus_link_options;

typedef struct {
  /* Set these after opening, if at all. They must not use the link. */
  void *context;
  /* Gets each answer that is drained, in order. Without it, a drained answer with a refusal, a bus error or a NACKed
   * write loses the link: its sender has gone on as if all was well. */
  void (*on_answer)(void *context, const sandbus_response *response);
  void (*on_event)(void *context, const sandbus_event *event);

  /* These may be read. */
  sandbus_problem problem;
  bool lost;
  uint32_t last_id;  /* Of the request queued last. */
  size_t unanswered;
  sandbus_socket stream; /* A shim may move `stream.fd` to another number. */

  char name[160];
  bool open;
  uint32_t answered_id;
  sandbus_buffer encoded, outbox;
  sandbus_inbox inbox;
} sandbus_link;

/* Sends no Hello. `options` may be NULL. Gives SANDBUS_REFUSED for a bad setting or the server's refusal; after
 * any failure the link is lost. Close it either way. */
sandbus_status sandbus_link_open(sandbus_link *link, const sandbus_link_options *options);

/* Drains, says goodbye and frees; the link is then lost. Gives how the draining went. A forked child only abandons. */
sandbus_status sandbus_link_close(sandbus_link *link);

/* Frees, without a byte sent or read: for a forked child, whose parent goes on using the connection. */
void sandbus_link_abandon(sandbus_link *link);

/* One round trip, which also drains. Gives the response's status, with sandbus_deliver_response() done on it: unless
 * an op failed, every result has its value and every read buffer is filled. A single write's NACK is SANDBUS_OK with
 * `ack` 0. The response's views last until the link is next used. */
sandbus_status sandbus_link_call(sandbus_link *link, const sandbus_request *request, sandbus_response *response);

/* Pipelining. A request is encoded at once and need not outlive the call, so its read buffers are not filled. */

/* Holds the request back, to share a system call with later ones. Every function below sends what is held. */
sandbus_status sandbus_link_queue(sandbus_link *link, const sandbus_request *request);
sandbus_status sandbus_link_flush(sandbus_link *link);
/* Queues and flushes. */
sandbus_status sandbus_link_post(sandbus_link *link, const sandbus_request *request);
/* Waits for the oldest answer, and gives its status. It does not go to `on_answer`. */
sandbus_status sandbus_link_receive(sandbus_link *link, sandbus_response *response);
/* Waits for all the answers, and passes them to `on_answer`. */
sandbus_status sandbus_link_drain(sandbus_link *link);

#endif
