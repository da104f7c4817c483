/* The URLs of clients/ts/url.ts. */
#include "sandbus_wire.h"

#include <arpa/inet.h>
#include <string.h>
#include <sys/socket.h>

#define DIGITS "0123456789"
#define WORD "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_-" DIGITS

/* Every view here ends at the URL's terminator, so the string functions can be used on it. */
static const char *text_of(sandbus_view view) {
  return (const char *)view.data;
}

static bool take_text(sandbus_view *rest, size_t length, char *text, size_t size) {
  if (length == 0 || length >= size) return false;
  memcpy(text, sandbus_view_take(rest, length).data, length);
  text[length] = '\0';
  return true;
}

static bool take_host(sandbus_view *rest, sandbus_url *url) {
  uint8_t address[16];
  if (!sandbus_view_skip(rest, "[", false)) {
    return take_text(rest, strspn(text_of(*rest), WORD ".~!$&'()*+,;="), url->host, sizeof url->host);
  }
  return take_text(rest, strcspn(text_of(*rest), "]"), url->host, sizeof url->host) &&
         inet_pton(AF_INET6, url->host, address) == 1 && sandbus_view_skip(rest, "]", false);
}

static bool take_port(sandbus_view *rest, sandbus_url *url) {
  size_t digits = sandbus_view_skip(rest, ":", false) ? strspn(text_of(*rest), DIGITS) : 0;
  url->port = digits > 0 ? 0 : 80;
  for (; digits > 0 && url->port <= 65535; digits--) {
    url->port = url->port * 10 + (unsigned)(*sandbus_view_take(rest, 1).data - '0');
  }
  return url->port <= 65535;
}

static bool parse_path(sandbus_view rest, sandbus_url *url, bool any_case) {
  if (sandbus_view_skip(&rest, "/v1/benches/", any_case)) {
    if (!take_text(&rest, strspn(text_of(rest), WORD), url->bench, sizeof url->bench)) return false;
    sandbus_view_skip(&rest, "/ws", any_case);
  }
  sandbus_view_skip(&rest, "/", false);
  return rest.length == 0;
}

bool sandbus_parse_url(const char *text, sandbus_url *url, sandbus_problem *problem) {
  sandbus_view rest = {(const uint8_t *)text, strlen(text)};
  memset(url, 0, sizeof *url);
  strcpy(url->bench, "default");
  if (sandbus_view_skip(&rest, "unix:", false)) {
    size_t length = strcspn(text_of(rest), ":");
    if (length >= sizeof url->socket_path) {
      return sandbus_complain(problem, "the socket path in \"%.200s\" is over %zu bytes; use a shorter one", text,
                              sizeof url->socket_path - 1);
    }
    if (take_text(&rest, length, url->socket_path, sizeof url->socket_path)) {
      sandbus_view_skip(&rest, ":", false);
      if (parse_path(rest, url, false)) return true;
    }
  } else if (sandbus_view_skip(&rest, "http://", true) || sandbus_view_skip(&rest, "ws://", true)) {
    if (take_host(&rest, url) && take_port(&rest, url) && parse_path(rest, url, true)) return true;
  } else if (sandbus_view_skip(&rest, "https://", true) || sandbus_view_skip(&rest, "wss://", true)) {
    return sandbus_complain(problem, "\"%.200s\" needs TLS, which the C client does not have; use http:// or unix:, "
                            "through a tunnel such as `ssh -L` if need be", text);
  }
  return sandbus_complain(problem, "\"%.200s\" is not a Sandbus URL; write http://HOST:PORT, "
                          "http://HOST:PORT/v1/benches/ID, unix:PATH or unix:PATH:/v1/benches/ID", text);
}
