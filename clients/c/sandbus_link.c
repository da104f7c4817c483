#include "sandbus_link.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_TIMEOUT_MS 10000
#define MAX_TIMEOUT_MS 86400000ul
#define MAX_HELD_BYTES 65536

static const sandbus_view NOTHING = {NULL, 0};

/* Ends the link, for the cause that is in its problem. */
static sandbus_status lose(sandbus_link *link) {
  const char *what = link->open ? "lost the bench at" : "cannot join";
  sandbus_complain(&link->problem, "%s %s: %s", what, link->name, link->problem.text);
  sandbus_socket_close(&link->stream, NOTHING);
  link->lost = true;
  return SANDBUS_LOST;
}

static void put_frame(sandbus_link *link, sandbus_opcode opcode, sandbus_view payload) {
  uint8_t mask[4];
  sandbus_socket_noise(&link->stream, mask, sizeof mask);
  sandbus_write_frame(&link->outbox, opcode, payload, mask);
}

static void say_goodbye(sandbus_link *link) {
  static const uint8_t NORMAL_CLOSURE[] = {1000 >> 8, 1000 & 0xff};
  /* Behind a frame that is half sent, it would be taken for that frame's data. */
  if (link->outbox.length > 0) return;
  put_frame(link, SANDBUS_FRAME_CLOSE, (sandbus_view){NORMAL_CLOSURE, sizeof NORMAL_CLOSURE});
  sandbus_socket_close(&link->stream, (sandbus_view){link->outbox.data, link->outbox.length});
}

static sandbus_status lose_to_close_frame(sandbus_link *link, sandbus_view payload) {
  if (payload.length > 2) {
    sandbus_view_take(&payload, 2);
    sandbus_complain(&link->problem, "%.*s", SANDBUS_TEXT(payload));
  } else if (payload.length == 2) {
    sandbus_complain(&link->problem, "it closed the connection with code %d", payload.data[0] << 8 | payload.data[1]);
  } else {
    sandbus_complain(&link->problem, "it closed the connection");
  }
  say_goodbye(link);
  return lose(link);
}

static sandbus_status send_held(sandbus_link *link) {
  sandbus_frame frame;
  sandbus_problem ignored;
  if (sandbus_socket_send(&link->stream, &link->outbox, &link->inbox, &link->problem)) return SANDBUS_OK;
  while (link->open && sandbus_take_frame(&link->inbox, &frame, &ignored) == SANDBUS_PARSE_DONE) {
    if (frame.opcode == SANDBUS_FRAME_CLOSE) return lose_to_close_frame(link, frame.payload);
  }
  return lose(link);
}

static const char *setting(const char *given, const char *variable) {
  const char *value = given ? given : getenv(variable);
  return value && *value ? value : NULL;
}

static bool choose_timeout(unsigned *timeout_ms, sandbus_problem *problem) {
  const char *text = setting(NULL, "SANDBUS_TIMEOUT_MS");
  if (*timeout_ms > 0) return true;
  unsigned long ms = !text ? DEFAULT_TIMEOUT_MS : text[strspn(text, "0123456789")] ? 0 : strtoul(text, NULL, 10);
  *timeout_ms = (unsigned)ms;
  if (ms > 0 && ms <= MAX_TIMEOUT_MS) return true;
  return sandbus_complain(problem, "SANDBUS_TIMEOUT_MS is \"%.40s\"; give whole milliseconds, from 1 to %lu", text,
                          MAX_TIMEOUT_MS);
}

static bool settle_options(sandbus_link_options *options, sandbus_url *url, sandbus_problem *problem) {
  options->url = setting(options->url, "SANDBUS_URL");
  options->token = setting(options->token, "SANDBUS_TOKEN");
  if (!options->url) return sandbus_complain(problem, "no bench to join: pass its URL, or set SANDBUS_URL");
  for (const char *c = options->token; c && *c; c++) {
    if (*c < '!' || *c > '~') return sandbus_complain(problem, "a token must be printable ASCII, with no spaces");
  }
  return sandbus_parse_url(options->url, url, problem) && choose_timeout(&options->timeout_ms, problem);
}

static sandbus_status shake_hands(sandbus_link *link, const sandbus_url *url, const char *token) {
  uint8_t nonce[16];
  sandbus_handshake handshake;
  sandbus_parse parse = SANDBUS_PARSE_MORE;
  sandbus_socket_noise(&link->stream, nonce, sizeof nonce);
  sandbus_accept accept = sandbus_write_handshake(&link->outbox, url, token, nonce);
  if (send_held(link)) return SANDBUS_LOST;
  while (parse == SANDBUS_PARSE_MORE) {
    if (!sandbus_socket_receive(&link->stream, &link->inbox, &link->problem)) return lose(link);
    sandbus_view bytes = {link->inbox.bytes.data, link->inbox.bytes.length};
    parse = sandbus_parse_handshake(bytes, &accept, &handshake, &link->problem);
  }
  if (parse == SANDBUS_PARSE_BAD) {
    lose(link);
    return handshake.refused ? SANDBUS_REFUSED : SANDBUS_LOST;
  }
  link->inbox.used = handshake.length;
  link->open = true;
  return SANDBUS_OK;
}

sandbus_status sandbus_link_open(sandbus_link *link, const sandbus_link_options *options) {
  sandbus_link_options settled = {NULL, NULL, 0};
  sandbus_url url;
  if (options) settled = *options;
  memset(link, 0, sizeof *link);
  link->stream.fd = -1;
  if (!settle_options(&settled, &url, &link->problem)) {
    link->lost = true;
    return SANDBUS_REFUSED;
  }
  snprintf(link->name, sizeof link->name, "%s", settled.url);
  if (!sandbus_socket_open(&link->stream, &url, settled.timeout_ms, &link->problem)) return lose(link);
  return shake_hands(link, &url, settled.token);
}

void sandbus_link_abandon(sandbus_link *link) {
  sandbus_socket_close(&link->stream, NOTHING);
  sandbus_buffer_free(&link->encoded);
  sandbus_buffer_free(&link->outbox);
  sandbus_buffer_free(&link->inbox.bytes);
  sandbus_buffer_free(&link->inbox.fragments);
  if (!link->lost) sandbus_complain(&link->problem, "the connection to %s has been closed", link->name);
  link->lost = true;
}

sandbus_status sandbus_link_close(sandbus_link *link) {
  sandbus_status status = link->lost ? SANDBUS_LOST : SANDBUS_OK;
  if (!link->lost && !sandbus_socket_is_inherited(&link->stream)) {
    status = sandbus_link_drain(link);
    if (status == SANDBUS_OK) say_goodbye(link);
  }
  sandbus_link_abandon(link);
  return status;
}

/* 0 marks a response that answers no request. */
static uint32_t id_after(uint32_t id) {
  return id == UINT32_MAX ? 1 : id + 1;
}

static sandbus_status take_response(sandbus_link *link, sandbus_response *response) {
  for (;;) {
    sandbus_frame frame;
    sandbus_parse parse = sandbus_take_frame(&link->inbox, &frame, &link->problem);
    if (parse == SANDBUS_PARSE_BAD) return lose(link);
    if (parse == SANDBUS_PARSE_MORE) {
      if (!sandbus_socket_receive(&link->stream, &link->inbox, &link->problem)) return lose(link);
    } else if (frame.opcode == SANDBUS_FRAME_CLOSE) {
      return lose_to_close_frame(link, frame.payload);
    } else if (frame.opcode == SANDBUS_FRAME_PING) {
      put_frame(link, SANDBUS_FRAME_PONG, frame.payload);
      if (send_held(link)) return SANDBUS_LOST;
    } else {
      return sandbus_decode_response(frame.payload, response, &link->problem) ? SANDBUS_OK : lose(link);
    }
  }
}

/* Gives SANDBUS_OK whatever the answer says. */
static sandbus_status take_answer(sandbus_link *link, sandbus_response *response) {
  if (sandbus_link_flush(link)) return SANDBUS_LOST;
  /* A request that the server could not decode is refused with id 0. */
  do {
    sandbus_event event;
    if (take_response(link, response)) return SANDBUS_LOST;
    for (sandbus_view rest = response->events; link->on_event && sandbus_next_event(&rest, &event);) {
      link->on_event(link->context, &event);
    }
  } while (response->id == 0 && !response->refusal);
  link->answered_id = id_after(link->answered_id);
  link->unanswered--;
  if (response->id == 0 || response->id == link->answered_id) return SANDBUS_OK;
  sandbus_complain(&link->problem, "it answered request %lu where %lu was due", (unsigned long)response->id,
                   (unsigned long)link->answered_id);
  return lose(link);
}

static sandbus_status report(sandbus_link *link, const sandbus_response *response) {
  if (response->status == SANDBUS_OK) return SANDBUS_OK;
  if (response->message.length > 0) sandbus_complain(&link->problem, "%.*s", SANDBUS_TEXT(response->message));
  else sandbus_complain(&link->problem, "the bench gave status %d, and no reason", (int)response->status);
  return response->status;
}

static bool went_well(sandbus_link *link, const sandbus_response *response) {
  sandbus_result result;
  for (sandbus_view rest = response->results; sandbus_next_result(&rest, &result);) {
    if (result.ack == 0) return sandbus_complain(&link->problem, "a byte was NACKed");
  }
  return report(link, response) == SANDBUS_OK;
}

static sandbus_status drain_to(sandbus_link *link, size_t left) {
  while (!link->lost && link->unanswered > left) {
    sandbus_response response;
    if (take_answer(link, &response)) break;
    if (link->on_answer) {
      link->on_answer(link->context, &response);
    } else if (!went_well(link, &response)) {
      sandbus_complain(&link->problem, "a request that was not waited for failed: %s", link->problem.text);
      lose(link);
    }
  }
  return link->lost ? SANDBUS_LOST : SANDBUS_OK;
}

sandbus_status sandbus_link_drain(sandbus_link *link) {
  return drain_to(link, 0);
}

sandbus_status sandbus_link_flush(sandbus_link *link) {
  if (link->lost) return SANDBUS_LOST;
  sandbus_socket_restart_timer(&link->stream);
  return send_held(link);
}

sandbus_status sandbus_link_queue(sandbus_link *link, const sandbus_request *request) {
  if (link->unanswered >= SANDBUS_LINK_WINDOW) drain_to(link, SANDBUS_LINK_WINDOW / 2);
  if (link->outbox.length >= MAX_HELD_BYTES) sandbus_link_flush(link);
  if (link->lost) return SANDBUS_LOST;
  if (!sandbus_encode_request(&link->encoded, id_after(link->last_id), request, &link->problem)) return SANDBUS_REFUSED;
  put_frame(link, SANDBUS_FRAME_BINARY, (sandbus_view){link->encoded.data, link->encoded.length});
  link->last_id = id_after(link->last_id);
  link->unanswered++;
  return SANDBUS_OK;
}

sandbus_status sandbus_link_post(sandbus_link *link, const sandbus_request *request) {
  sandbus_status status = sandbus_link_queue(link, request);
  if (status) return status;
  /* A scenario dates the firmware's console by its requests, so there the firmware must not run ahead of them. */
  return getenv("SANDBUS_LOCKSTEP") ? sandbus_link_drain(link) : sandbus_link_flush(link);
}

/* So that a caller who looks at a response that never came finds no stale or plausible value in it. */
static sandbus_status no_response(sandbus_response *response, sandbus_status status) {
  memset(response, 0, sizeof *response);
  response->last.ack = response->last.byte = response->last.sda = -1;
  response->status = status;
  return status;
}

sandbus_status sandbus_link_receive(sandbus_link *link, sandbus_response *response) {
  if (!link->lost && link->unanswered == 0) {
    sandbus_complain(&link->problem, "no request is waiting for its answer");
    return no_response(response, SANDBUS_REFUSED);
  }
  return take_answer(link, response) ? no_response(response, SANDBUS_LOST) : report(link, response);
}

sandbus_status sandbus_link_call(sandbus_link *link, const sandbus_request *request, sandbus_response *response) {
  sandbus_status status = sandbus_link_queue(link, request);
  if (status) return no_response(response, status);
  if (drain_to(link, 1) || take_answer(link, response)) return no_response(response, SANDBUS_LOST);
  if (sandbus_deliver_response(request, response)) return report(link, response);
  sandbus_complain(&link->problem, "its answer does not fit the request");
  return no_response(response, lose(link));
}
