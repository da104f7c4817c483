/* Lets a test call the layer that the bridges share, and its parsers by themselves. */
#define _POSIX_C_SOURCE 200809L

#include "repl.h"
#include "sandbus_link.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

static sandbus_link bench = {.stream.fd = -1, .lost = true};

static sandbus_view view(void) {
  sandbus_view result = {NULL, 0};
  result.data = bytes(&result.length);
  return result;
}

static void say_view(const char *key, sandbus_view value) {
  say_bytes(key, value.data, value.length);
}

static void take_op(sandbus_op *op) {
  op->kind = (sandbus_op_kind)number();
  op->value = number();
  op->ack = (sandbus_ack)number();
  op->previous_ack = (sandbus_ack)number();
  op->message_count = (size_t)number();
  sandbus_message *messages = room(op->message_count * sizeof *messages);
  for (size_t i = 0; i < op->message_count; i++) take_message(&messages[i]);
  op->messages = messages;
}

static const sandbus_request *take_request(void) {
  sandbus_request *request = room(sizeof *request);
  request->stamped = word("stamp");
  if (request->stamped) request->time_ns = number();
  request->want_addresses = word("addresses");
  if (word("hello")) {
    sandbus_hello *hello = room(sizeof *hello);
    hello->name = text();
    hello->limitations = (uint32_t)number();
    hello->recover_bus = number() != 0;
    hello->timeout_ns = number();
    request->hello = hello;
  }
  if (word("subscribe")) {
    size_t count = (size_t)number();
    const char **kinds = room((count + 1) * sizeof *kinds);
    for (size_t i = 0; i < count; i++) kinds[i] = text();
    request->subscribe = kinds;
  }
  if (word("control")) {
    sandbus_call *call = room(sizeof *call);
    call->method = text();
    call->json = text();
    call->target = text();
    request->call = call;
  }
  request->op_count = (size_t)number();
  sandbus_op *ops = room(request->op_count * sizeof *ops);
  for (size_t i = 0; i < request->op_count; i++) take_op(&ops[i]);
  request->ops = ops;
  return request;
}

static void say_event(void *context, const sandbus_event *event) {
  (void)context;
  say_item("events");
  say_view("kind", event->kind);
  say_view("json", event->json);
}

static void say_answer(void *context, const sandbus_response *response) {
  (void)context;
  say_item("drained");
  say_number("id", response->id);
  say_number("status", response->status);
}

static void say_response(const sandbus_response *response) {
  sandbus_result result;
  sandbus_event event;
  sandbus_view data;
  say_number("id", response->id);
  say_uint64("timeNs", response->time_ns);
  say_number("refusal", response->refusal);
  say_view("message", response->message);
  say_number("sdaLow", response->sda_low);
  say_number("sclLow", response->scl_low);
  say_number("welcomed", response->welcomed);
  say_number("realtime", response->realtime);
  say_number("speedHz", response->speed_hz);
  say_view("json", response->json);
  say_view("addresses", response->addresses);
  say_number("resultCount", (long long)response->result_count);
  for (sandbus_view rest = response->results; sandbus_next_result(&rest, &result);) {
    say_item("results");
    say_number("ack", result.ack);
    say_number("byte", result.byte);
    say_number("sda", result.sda);
    say_number("error", result.error);
    while (sandbus_next_read(&result.reads, &data)) {
      say_item("reads");
      say_view("data", data);
    }
  }
  for (sandbus_view rest = response->events; sandbus_next_event(&rest, &event);) say_event(NULL, &event);
}

static void say_status(sandbus_status status) {
  say_item("");
  say_number("status", status);
  if (status != SANDBUS_OK) say_text("error", bench.problem.text);
}

static bool worked(bool success, const sandbus_problem *problem) {
  if (!success) say_text("error", problem->text);
  return success;
}

static void encode(void) {
  sandbus_buffer out = {0};
  sandbus_problem problem;
  uint32_t id = (uint32_t)number();
  if (worked(sandbus_encode_request(&out, id, take_request(), &problem), &problem)) {
    say_bytes("data", out.data, out.length);
  }
  sandbus_buffer_free(&out);
}

static void decode(void) {
  sandbus_response response;
  sandbus_problem problem;
  if (!worked(sandbus_decode_response(view(), &response, &problem), &problem)) return;
  say_number("status", response.status);
  say_response(&response);
}

static void parse_url(void) {
  sandbus_url url;
  sandbus_problem problem;
  if (!worked(sandbus_parse_url(text(), &url, &problem), &problem)) return;
  say_text("socketPath", url.socket_path);
  say_text("host", url.host);
  say_number("port", url.port);
  say_text("bench", url.bench);
}

/* With the nonce of RFC 6455's example. */
static void parse_handshake(void) {
  sandbus_url url;
  sandbus_buffer out = {0};
  sandbus_handshake handshake;
  sandbus_problem problem;
  sandbus_parse_url("ws://[::1]:7", &url, &problem);
  sandbus_accept expected = sandbus_write_handshake(&out, &url, NULL, (const uint8_t *)"the sample nonce");
  say_bytes("request", out.data, out.length);
  sandbus_buffer_free(&out);
  sandbus_parse parse = sandbus_parse_handshake(view(), &expected, &handshake, &problem);
  if (worked(parse != SANDBUS_PARSE_BAD, &problem)) say_number("length", parse ? (long long)handshake.length : -1);
}

static void parse_frames(void) {
  sandbus_inbox inbox = {0};
  sandbus_frame frame;
  sandbus_problem problem;
  sandbus_parse parse;
  /* Not appended, which would leave room behind them for an overrun to hide in. */
  inbox.bytes.data = bytes(&inbox.bytes.length);
  while ((parse = sandbus_take_frame(&inbox, &frame, &problem)) == SANDBUS_PARSE_DONE) {
    say_item("frames");
    say_number("opcode", frame.opcode);
    say_view("payload", frame.payload);
  }
  say_item("");
  worked(parse != SANDBUS_PARSE_BAD, &problem);
  sandbus_buffer_free(&inbox.fragments);
}

static void open_link(void) {
  sandbus_link_options options = {.url = text()};
  options.token = text();
  options.timeout_ms = (unsigned)number();
  sandbus_link_abandon(&bench);
  say_status(sandbus_link_open(&bench, &options));
}

static void await(const sandbus_request *request) {
  sandbus_response response;
  say_status(request ? sandbus_link_call(&bench, request, &response) : sandbus_link_receive(&bench, &response));
  say_response(&response);
}

static void queue_many(void) {
  uint64_t count = number();
  const sandbus_request *request = take_request();
  sandbus_status status = SANDBUS_OK;
  for (; count > 0 && status == SANDBUS_OK; count--) status = sandbus_link_queue(&bench, request);
  say_status(status);
  say_number("unanswered", (long long)bench.unanswered);
}

static void drop_in_child(void) {
  int status = -1;
  bool abandon = word("abandon");
  pid_t child = fork();
  if (child == 0) {
    int fd = bench.stream.fd;
    if (abandon) sandbus_link_abandon(&bench);
    else sandbus_link_close(&bench);
    _exit(fcntl(fd, F_GETFD) == -1 && sandbus_link_flush(&bench) == SANDBUS_LOST ? 0 : 1);
  }
  waitpid(child, &status, 0);
  say_number("status", status);
}

static void say_socket(void) {
  int no_delay = 0;
  socklen_t length = sizeof no_delay;
  getsockopt(bench.stream.fd, IPPROTO_TCP, TCP_NODELAY, &no_delay, &length);
  say_number("noDelay", no_delay);
  say_number("closeOnExec", fcntl(bench.stream.fd, F_GETFD) == FD_CLOEXEC);
}

/* A listener that takes no more connections, which Node cannot make: on a path, or else on a loopback port. */
static void listen_full(void) {
  struct sockaddr_un local = {.sun_family = AF_UNIX};
  struct sockaddr_in loopback = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  const char *path = text();
  if (path) snprintf(local.sun_path, sizeof local.sun_path, "%s", path);
  struct sockaddr *address = path ? (struct sockaddr *)&local : (struct sockaddr *)&loopback;
  socklen_t length = path ? sizeof local : sizeof loopback;
  int listener = socket(address->sa_family, SOCK_STREAM, 0), filler = socket(address->sa_family, SOCK_STREAM, 0);
  say_number("failed", bind(listener, address, length) || listen(listener, 0) ||
                           getsockname(listener, address, &length) || connect(filler, address, length));
  say_number("port", ntohs(loopback.sin_port));
}

int main(void) {
  while (next_command()) {
    if (word("encode")) encode();
    else if (word("decode")) decode();
    else if (word("url")) parse_url();
    else if (word("handshake")) parse_handshake();
    else if (word("frames")) parse_frames();
    else if (word("connect")) open_link();
    else if (word("call")) await(take_request());
    else if (word("receive")) await(NULL);
    else if (word("queue")) queue_many();
    else if (word("post")) say_status(sandbus_link_post(&bench, take_request()));
    else if (word("drain")) say_status(sandbus_link_drain(&bench));
    else if (word("close")) say_status(sandbus_link_close(&bench));
    else if (word("on_answer")) bench.on_answer = say_answer;
    else if (word("on_event")) bench.on_event = say_event;
    else if (word("skip_to_id")) bench.last_id = bench.answered_id = (uint32_t)number();
    else if (word("drop_in_child")) drop_in_child();
    else if (word("socket")) say_socket();
    else if (word("listen_full")) listen_full();
    else unknown_command();
  }
  sandbus_link_abandon(&bench);
  return 0;
}
