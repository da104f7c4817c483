/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bench.h"

#include <stdlib.h>
#include <string.h>

#include "qemu.h"
#include "sandbus_link.h"

#define MS_NS INT64_C(1000000)
#define SECOND_NS (1000 * MS_NS)
#define STAMP_EVERY_NS (10 * MS_NS)
#define RENEW_EVERY_NS (20 * MS_NS)
#define ALL_TIMERS (-1)
#define FAST_VARIABLE "SANDBUS_QEMU_FAST"

static sandbus_link connection;
static qemu_timer stamp_timer, brake_timer, health_timer;
static int64_t bit_ns;
static void (*watcher)(void);
static bool failed;

static struct {
  bool wanted;
  /* By address byte: whether the bench will ACK it, and all that is written after it. */
  bool covers[256];
  /* That of the present message, and whether it has been covered since before its START. */
  uint8_t address_byte;
  bool covers_message;
} promise;

static void check(sandbus_status status) {
  if (status == SANDBUS_OK) return;
  failed = true;
  if (status == SANDBUS_LOST || status == SANDBUS_REFUSED) qemu_fail("%s", connection.problem.text);
  qemu_fail("QEMU has no way to tell the firmware of this bus error: %s", connection.problem.text);
}

static int64_t now_ns(void) {
  return qemu.qemu_clock_get_ns(QEMU_CLOCK_VIRTUAL);
}

static sandbus_request stamped_at(int64_t at_ns, const sandbus_op *ops, size_t count, unsigned age_bits) {
  int64_t time_ns = at_ns - age_bits * bit_ns;
  if (time_ns < 0) time_ns = 0;
  return (sandbus_request){.stamped = true, .time_ns = (uint64_t)time_ns, .ops = ops, .op_count = count};
}

static sandbus_request stamped(const sandbus_op *ops, size_t count, unsigned age_bits) {
  return stamped_at(now_ns(), ops, count, age_bits);
}

static void post(sandbus_request request) {
  check(sandbus_link_post(&connection, &request));
}

sandbus_result bench_ask(const sandbus_op *ops, size_t count, unsigned age_bits) {
  sandbus_request request = stamped(ops, count, age_bits);
  sandbus_response response;
  check(sandbus_link_call(&connection, &request, &response));
  return response.last;
}

static bool write_out(const sandbus_op *ops, size_t count, unsigned age_bits) {
  if (!promise.covers_message) return bench_ask(ops, count, age_bits).ack;
  /* The very request that would have been waited for. Should it be NACKed after all, the link is lost. */
  const sandbus_request request = stamped(ops, count, age_bits);
  check(sandbus_link_queue(&connection, &request));
  return true;
}

bool bench_address(const sandbus_op ops[2], unsigned age_bits) {
  promise.address_byte = (uint8_t)ops[1].value;
  promise.covers_message = promise.covers[promise.address_byte];
  return write_out(ops, 2, age_bits);
}

bool bench_write(const sandbus_op *op, unsigned age_bits) {
  return write_out(op, 1, age_bits);
}

void bench_tell(const sandbus_op *op) {
  post(stamped(op, 1, 0));
}

/* It stays a byte behind, or it would carry the bench past the start of one that is being bit-banged.
 * It tells the time at which it was due: on a busy host QEMU rings a timer a few instructions late now and then. */
static void stamp(void *unused) {
  const int64_t due_ns = now_ns() / STAMP_EVERY_NS * STAMP_EVERY_NS;
  (void)unused;
  post(stamped_at(due_ns, NULL, 0, BENCH_LONGEST_AGE_BITS));
  qemu.timer_mod(&stamp_timer, due_ns + STAMP_EVERY_NS);
}

/* Under -icount sleep=off, with the CPU asleep, some versions jump to the next deadline as soon as a timer is set.
 * SysTick sets its next before it raises its interrupt, so the firmware would lose every second tick, and wait twice
 * as long as it meant to. A deadline of ours just after each of theirs leaves the clock nowhere to jump to. */
static void brake(void *unused) {
  int64_t wait_ns = qemu.qemu_clock_deadline_ns_all(QEMU_CLOCK_VIRTUAL, ALL_TIMERS);
  (void)unused;
  watcher();
  qemu.timer_mod(&brake_timer, now_ns() + (wait_ns >= 0 && wait_ns < MS_NS ? wait_ns + 1 : MS_NS));
}

/* By the host's clock, so that a lost server is noticed, and the promise given back to one that needs it, however
 * slowly the machine runs, or if it is paused. */
static void check_health(void *unused) {
  const sandbus_request request = {.want_promise = promise.wanted};
  sandbus_response response;
  (void)unused;
  check(sandbus_link_call(&connection, &request, &response));
  memset(promise.covers, 0, sizeof promise.covers);
  for (size_t i = 0; i < response.promised.length; i++) promise.covers[(uint8_t)(response.promised.data[i] << 1)] = true;
  if (!promise.covers[promise.address_byte]) promise.covers_message = false;
  int64_t wait_ns = response.promised.length > 0 ? RENEW_EVERY_NS : SECOND_NS;
  qemu.timer_mod(&health_timer, qemu.qemu_clock_get_ns(QEMU_CLOCK_REALTIME) + wait_ns);
}

static void leave(qemu_notifier *notifier, void *unused) {
  (void)notifier;
  (void)unused;
  qemu_is_exiting();
  if (failed) return;
  post(stamped(NULL, 0, 0));
  check(sandbus_link_close(&connection));
}

static void start_timer(qemu_timer *timer, int clock, void (*ring)(void *)) {
  qemu.timer_init_full(timer, NULL, clock, 1, 0, ring, NULL);
  ring(NULL);
}

static bool wants_promises(void) {
  const char *value = getenv(FAST_VARIABLE);
  if (!value || !*value || strcmp(value, "1") == 0) return true;
  if (strcmp(value, "0") != 0) qemu_fail(FAST_VARIABLE " is \"%.40s\"; give 0 or 1", value);
  return false;
}

void bench_join(const char *name, uint32_t limitations, void (*watch)(void)) {
  static qemu_notifier at_exit = {.notify = leave};
  /* QEMU's buses never stick, so its firmware has no cause to clock one free. */
  const sandbus_hello hello = {.name = name, .limitations = limitations, .recover_bus = true};
  sandbus_request request = stamped(NULL, 0, 0);
  sandbus_response response;

  watcher = watch;
  promise.wanted = wants_promises();
  request.hello = &hello;
  check(sandbus_link_open(&connection, NULL));
  check(sandbus_link_call(&connection, &request, &response));
  bit_ns = response.speed_hz ? SECOND_NS / response.speed_hz : 0;

  qemu.qemu_add_exit_notifier(&at_exit);
  start_timer(&stamp_timer, QEMU_CLOCK_VIRTUAL, stamp);
  start_timer(&brake_timer, QEMU_CLOCK_VIRTUAL, brake);
  start_timer(&health_timer, QEMU_CLOCK_REALTIME, check_health);
}
