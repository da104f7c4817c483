/* Lets a test call everything in the public header. */
#define _XOPEN_SOURCE 700

#include "repl.h"
#include "sandbus.h"

#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static sandbus *bus;
static jmp_buf escape;

static void say_status(sandbus_status status) {
  say_number("status", status);
  if (status != SANDBUS_OK) say_text("error", sandbus_error(bus));
}

static void transfer(void) {
  size_t count = (size_t)number();
  sandbus_message *messages = room(count * sizeof *messages);
  for (size_t i = 0; i < count; i++) take_message(&messages[i]);
  say_status(sandbus_transfer(bus, messages, count));
  for (size_t i = 0; i < count; i++) {
    if (messages[i].flags != SANDBUS_READ || !messages[i].data) continue;
    say_item("reads");
    say_bytes("data", messages[i].data, messages[i].length);
  }
}

static void simple_transfer(bool writes, bool reads) {
  unsigned address = (unsigned)number();
  size_t out_length = 0, in_length = 0;
  const void *out = writes ? bytes(&out_length) : NULL;
  void *in = reads ? read_buffer(&in_length) : NULL;
  if (writes && reads) say_status(sandbus_write_read(bus, address, out, out_length, in, in_length));
  else if (writes) say_status(sandbus_write(bus, address, out, out_length));
  else say_status(sandbus_read(bus, address, in, in_length));
  if (reads) say_bytes("data", in, in_length);
}

static void read_byte(void) {
  uint8_t byte = UNTOUCHED;
  say_status(sandbus_read_byte(bus, &byte, (int)number()));
  say_number("byte", byte);
}

static void pulse(void) {
  int level = -1;
  say_status(sandbus_clock(bus, (int)number(), &level));
  say_number("level", level);
}

static void connect_anew(void) {
  const char *url = text();
  sandbus_close(bus);
  say_status(sandbus_connect(&bus, url, text()));
}

static void on_fatal(void *jump, sandbus_status status, const char *message) {
  fprintf(stderr, "handler: %d %s\n", (int)status, message);
  if (jump) longjmp(*(jmp_buf *)jump, 1);
}

static void ignore(int signal_number) {
  (void)signal_number;
}

/* As a firmware's simulated timer interrupt would, with no SA_RESTART. */
static void interrupt_often(void) {
  const struct itimerval every = {{0, 500}, {0, 500}};
  struct sigaction action;
  memset(&action, 0, sizeof action);
  action.sa_handler = ignore;
  sigaction(SIGALRM, &action, NULL);
  setitimer(ITIMER_REAL, &every, NULL);
}

/* stdio does not retry, so signals are let in only while the client works. */
static void allow_interrupts(bool allow) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGALRM);
  sigprocmask(allow ? SIG_UNBLOCK : SIG_BLOCK, &set, NULL);
}

static void close_in_child(void) {
  int status = -1;
  pid_t child = fork();
  if (child == 0) {
    sandbus_close(bus);
    _exit(0);
  }
  waitpid(child, &status, 0);
  say_number("status", status);
}

static void release_pins(void) {
  sandbus_set_scl(bus, 1);
}

static void spin_on_clock(void) {
  uint64_t wait_ns = number(), start_ns = sandbus_now_ns(bus);
  while (sandbus_now_ns(bus) - start_ns < wait_ns) {}
}

static void obey(void) {
  if (word("connect")) connect_anew();
  else if (word("transfer")) transfer();
  else if (word("write")) simple_transfer(true, false);
  else if (word("read")) simple_transfer(false, true);
  else if (word("write_read")) simple_transfer(true, true);
  else if (word("start")) say_status(sandbus_start(bus));
  else if (word("write_byte")) say_status(sandbus_write_byte(bus, (uint8_t)number()));
  else if (word("read_byte")) read_byte();
  else if (word("stop")) say_status(sandbus_stop(bus));
  else if (word("clock")) pulse();
  else if (word("sleep")) say_status(sandbus_sleep_ns(bus, number()));
  else if (word("now")) say_number("ns", (long long)sandbus_now_ns(bus));
  else if (word("spin")) spin_on_clock();
  else if (word("set_scl")) sandbus_set_scl(bus, (int)number());
  else if (word("set_sda")) sandbus_set_sda(bus, (int)number());
  else if (word("get_scl")) say_number("level", sandbus_get_scl(bus));
  else if (word("get_sda")) say_number("level", sandbus_get_sda(bus));
  else if (word("error")) say_text("error", sandbus_error(bus));
  else if (word("on_fatal")) sandbus_on_fatal(bus, on_fatal, word("jump") ? &escape : NULL);
  else if (word("use_pins_at_exit")) atexit(release_pins);
  else if (word("interrupt_often")) interrupt_often();
  else if (word("close_in_child")) close_in_child();
  else unknown_command();
}

int main(void) {
  while (next_command()) {
    allow_interrupts(true);
    if (setjmp(escape) == 0) obey();
    else say_number("escaped", 1);
    allow_interrupts(false);
  }
  sandbus_close(bus);
  return 0;
}
