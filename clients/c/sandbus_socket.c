/* A firmware's flags may ask for no POSIX at all, or for too old a one. */
#undef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L

#include "sandbus_socket.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/un.h>
#include <unistd.h>

/* No system call blocks for longer. So the timer need not start until one has come back without all that was wanted,
 * and the usual round trip is one send() and one recv(). */
#define SLICE_MS 50
#define READ_BYTES 16384

/* times() is the one monotonic clock that a preloaded shim leaves real. */
static unsigned long ticks(void) {
  struct tms unused;
  return (unsigned long)times(&unused);
}

void sandbus_socket_restart_timer(sandbus_socket *stream) {
  stream->timing = false;
  stream->waited_ms = 0;
}

/* Call before each attempt to make progress. */
static bool in_time(sandbus_socket *stream, sandbus_problem *problem) {
  if (!stream->timing) {
    stream->timing = true;
    stream->last_tick = 0;
    return true;
  }
  unsigned long now = ticks();
  uint64_t ms = stream->last_tick ? (uint64_t)(now - stream->last_tick) * 1000 / (uint64_t)sysconf(_SC_CLK_TCK) : 0;
  stream->last_tick = now;
  /* A far longer gap than a slice is our own doing: a breakpoint, or Ctrl-Z, which may have stopped the server too. */
  stream->waited_ms += ms > 4 * SLICE_MS ? 4 * SLICE_MS : (unsigned)ms;
  if (stream->waited_ms < stream->timeout_ms) return true;
  return sandbus_complain(problem, "it did not answer within %u ms; if it is only slow, raise SANDBUS_TIMEOUT_MS",
                          stream->timeout_ms);
}

static bool must_retry(int error) {
  return error == EINTR || error == EAGAIN;
}

/* Gives 0, an errno, or -1 for a time-out. */
static int connect_to(sandbus_socket *stream, const struct sockaddr *address, socklen_t length,
                      sandbus_problem *problem) {
  const struct timeval slice = {0, SLICE_MS * 1000};
  const int on = 1;
  int fd = socket(address->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return errno;
  int error = 0;
  /* The send time-out also bounds connect(), for which a full Unix socket offers nothing to poll. */
  if (setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &slice, sizeof slice) != 0 ||
      setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &slice, sizeof slice) != 0 ||
      (address->sa_family != AF_UNIX && setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0)) {
    error = errno;
  }
  while (error == 0) {
    if (!in_time(stream, problem)) {
      error = -1;
    } else if (connect(fd, address, length) == 0 || errno == EISCONN) {
      stream->fd = fd;
      return 0;
    } else if (!must_retry(errno) && errno != EINPROGRESS && errno != EALREADY) {
      error = errno;
    }
  }
  close(fd);
  return error;
}

static int connect_unix(sandbus_socket *stream, const sandbus_url *url, sandbus_problem *problem) {
  struct sockaddr_un address;
  memset(&address, 0, sizeof address);
  address.sun_family = AF_UNIX;
  memcpy(address.sun_path, url->socket_path, sizeof url->socket_path);
  return connect_to(stream, (const struct sockaddr *)&address, sizeof address, problem);
}

static int connect_tcp(sandbus_socket *stream, const sandbus_url *url, sandbus_problem *problem) {
  struct addrinfo hints, *found;
  char port[12];
  memset(&hints, 0, sizeof hints);
  hints.ai_socktype = SOCK_STREAM;
  hints.ai_flags = AI_NUMERICSERV;
  snprintf(port, sizeof port, "%u", url->port);
  int error = getaddrinfo(url->host, port, &hints, &found);
  if (error != 0) {
    sandbus_complain(problem, "cannot find the host: %s", gai_strerror(error));
    return -1;
  }
  for (const struct addrinfo *each = found; each; each = each->ai_next) {
    error = connect_to(stream, each->ai_addr, each->ai_addrlen, problem);
    if (error <= 0) break;
  }
  freeaddrinfo(found);
  return error;
}

bool sandbus_socket_open(sandbus_socket *stream, const sandbus_url *url, unsigned timeout_ms,
                         sandbus_problem *problem) {
  stream->fd = -1;
  stream->timeout_ms = timeout_ms;
  stream->opener_pid = (long)getpid();
  stream->random = (uint64_t)(uintptr_t)stream ^ (uint64_t)stream->opener_pid << 40 ^ ticks();
  sandbus_socket_restart_timer(stream);
  int error = url->socket_path[0] ? connect_unix(stream, url, problem) : connect_tcp(stream, url, problem);
  if (error > 0) sandbus_complain(problem, "%s. Is `sandbus serve` running there?", strerror(error));
  return error == 0;
}

/* Gives 1 if something came, 0 if nothing did yet, and -1 if nothing ever will. */
static int read_some(const sandbus_socket *stream, sandbus_inbox *inbox, int flags, sandbus_problem *problem) {
  sandbus_buffer *in = &inbox->bytes;
  if (inbox->used > 0) {
    in->length -= inbox->used;
    memmove(in->data, in->data + inbox->used, in->length);
    inbox->used = 0;
  }
  if (in->length > 2 * SANDBUS_MAX_MESSAGE_BYTES || !sandbus_buffer_reserve(in, READ_BYTES)) {
    sandbus_complain(problem, "it sent more than there is room for");
    return -1;
  }
  ssize_t count = recv(stream->fd, in->data + in->length, in->capacity - in->length, flags);
  if (count > 0) {
    in->length += (size_t)count;
    return 1;
  }
  if (count < 0 && must_retry(errno)) return 0;
  sandbus_complain(problem, "%s", count == 0 || errno == ECONNRESET ? "it closed the connection" : strerror(errno));
  return -1;
}

bool sandbus_socket_receive(sandbus_socket *stream, sandbus_inbox *inbox, sandbus_problem *problem) {
  int got = 0;
  while (got == 0 && in_time(stream, problem)) got = read_some(stream, inbox, 0, problem);
  return got > 0;
}

bool sandbus_socket_send(sandbus_socket *stream, sandbus_buffer *out, sandbus_inbox *inbox, sandbus_problem *problem) {
  if (out->failed) return sandbus_complain(problem, "out of memory");
  for (size_t sent = 0; sent < out->length;) {
    ssize_t count = send(stream->fd, out->data + sent, out->length - sent, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (count < 0 && !must_retry(errno)) {
      int error = errno;
      /* The peer's last words may say why it went. */
      while (read_some(stream, inbox, MSG_DONTWAIT, problem) > 0) {}
      bool closed = error == EPIPE || error == ECONNRESET;
      return sandbus_complain(problem, "%s", closed ? "it closed the connection" : strerror(error));
    }
    if (count > 0) sent += (size_t)count;
    if (sent == out->length) break;
    struct pollfd wanted = {stream->fd, POLLIN | POLLOUT, 0};
    if (!in_time(stream, problem)) return false;
    if (poll(&wanted, 1, SLICE_MS) <= 0 || !(wanted.revents & POLLIN)) continue;
    if (read_some(stream, inbox, MSG_DONTWAIT, problem) < 0) return false;
  }
  out->length = 0;
  return true;
}

void sandbus_socket_close(sandbus_socket *stream, sandbus_view farewell) {
  if (stream->fd < 0) return;
  if (farewell.length > 0) (void)send(stream->fd, farewell.data, farewell.length, MSG_NOSIGNAL | MSG_DONTWAIT);
  close(stream->fd);
  stream->fd = -1;
}

bool sandbus_socket_is_inherited(const sandbus_socket *stream) {
  return stream->opener_pid != (long)getpid();
}

/* Not rand(), whose sequence belongs to the firmware. */
void sandbus_socket_noise(sandbus_socket *stream, uint8_t *bytes, size_t count) {
  for (size_t i = 0; i < count; i++) {
    stream->random = stream->random * 6364136223846793005u + 1442695040888963407u;
    bytes[i] = (uint8_t)(stream->random >> 56);
  }
}
