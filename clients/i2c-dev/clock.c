#include "clock.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

#include "bench.h"
#include "process.h"

#define BENCH_LIFE_SECONDS (2400 * 3600)
#define YEAR_SECONDS (365 * 24 * 3600)

/* More looks than these, with no time passing between them, are a busy-wait. Python makes thousands while it imports,
 * so a process gets the benefit of the doubt until its first. */
#define FIRST_FREE_LOOKS 5000
#define FREE_LOOKS 8

#define USE_REAL_TIME "use --clock realtime, or a bench with clock: realtime"

static bool needed;
static const char *why_real;

static unsigned looks;
static uint64_t last_look_ns, present_spin_ns, spun_ns;

bool clock_is_virtual(void) {
  return this_run() && this_run()->virtual_clock && !why_real && !bench_in_turn();
}

static void refuse_both(void) {
  if (!needed || !why_real) return;
  give_up("%s %s, so it needs the real-time clock; " USE_REAL_TIME, program_invocation_short_name, why_real);
}

void clock_is_needed(void) {
  needed = true;
  refuse_both();
}

void clock_must_be_real(const char *what) {
  if (!clock_is_virtual()) return;
  why_real = what;
  refuse_both();
  note(NOTE_REAL_CLOCK, "%s %s, so its sleeps and clocks are real; to put it on the bus, " USE_REAL_TIME,
       program_invocation_short_name, what);
}

/* Another process that moved the clock between two of our moves, and is still there, is running beside us. */
static void watch_for_rivals(void) {
  static pid_t has_moved;
  pid_t self = getpid(), other = this_run()->clock_mover;
  if (has_moved == self && other != self && kill(other, 0) == 0) {
    note(NOTE_SHARED_CLOCK, "two processes move the virtual clock at once, so this run may not repeat; " USE_REAL_TIME);
  }
  this_run()->clock_mover = has_moved = self;
}

uint64_t clock_advance(uint64_t ns) {
  const sandbus_op op = {.kind = SANDBUS_OP_ADVANCE, .value = ns};
  sandbus_response response;
  bench_turn turn;
  if (ns == 0 && bench_time_is_fresh()) return bench_time_ns();
  bench_take_clock(&turn);
  bench_run(&op, ns > 0, &response);
  if (ns > 0) watch_for_rivals();
  bench_end_turn(&turn);
  return response.time_ns;
}

uint64_t clock_now(void) {
  return clock_advance(0);
}

/* The steps grow, to save round trips. A busy-wait ends at most a sixteenth, or a millisecond, late. */
static uint64_t cost_of_look(void) {
  if (bench_time_ns() != last_look_ns) looks = 0;
  if (looks < (spun_ns == 0 ? FIRST_FREE_LOOKS : FREE_LOOKS)) {
    looks++;
    return present_spin_ns = 0;
  }
  uint64_t ns = present_spin_ns / 16;
  ns = ns < MICROSECOND ? MICROSECOND : ns > MILLISECOND ? MILLISECOND : ns;
  present_spin_ns += ns;
  spun_ns += ns;
  return ns;
}

uint64_t clock_look(void) {
  return last_look_ns = clock_advance(cost_of_look());
}

uint64_t clock_spun(void) {
  return spun_ns;
}

bool is_valid_time(const struct timespec *time) {
  return time && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < (long)SECOND;
}

uint64_t duration_of(const struct timespec *time) {
  if (!time || time->tv_sec >= BENCH_LIFE_SECONDS) return NEVER;
  return (uint64_t)time->tv_sec * SECOND + (uint64_t)time->tv_nsec;
}

/* A condition variable does not say which clock it uses. But no bench lives for decades, so the size tells. */
uint64_t instant_of(const struct timespec *time) {
  const struct timespec since_epoch = {time->tv_sec - (time_t)(EPOCH_NS / SECOND), time->tv_nsec};
  if (since_epoch.tv_sec < -YEAR_SECONDS) return duration_of(time);
  return since_epoch.tv_sec < 0 ? 0 : duration_of(&since_epoch);
}

struct timespec as_timespec(uint64_t ns) {
  return (struct timespec){(time_t)(ns / SECOND), (long)(ns % SECOND)};
}
