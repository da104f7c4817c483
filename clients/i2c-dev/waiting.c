#include "waiting.h"

#include <errno.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "hook.h"
#include "timers.h"

/* Short enough for a busy server to answer in time, and for signals to get through. */
#define LONGEST_STEP_NS (60 * SECOND)
#define REAL_STEP_NS (2 * MILLISECOND)

static uint64_t least(uint64_t a, uint64_t b) {
  return a < b ? a : b;
}

static bool has_running_children(void) {
  siginfo_t ended = {.si_signo = 0};
  int old_errno = errno;
  bool running = waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) == 0 && ended.si_pid == 0;
  errno = old_errno;
  return running;
}

/* This comes before each try, so that the try sees all that a child wrote before it ended. */
static void arrive(waiting *wait, uint64_t now_ns) {
  wait->now_ns = now_ns;
  wait->has_children = has_running_children();
  timers_fire(now_ns);
}

waiting wait_until(uint64_t deadline_ns) {
  waiting wait = {.state = WAIT_GOING, .deadline_ns = deadline_ns};
  /* Most programs that block have no use for the bench. */
  if (deadline_ns != NEVER || timers_next() != NEVER) arrive(&wait, clock_now());
  wait.start_ns = wait.now_ns;
  return wait;
}

waiting wait_for(uint64_t ns) {
  waiting wait = wait_until(ns == NEVER ? NEVER : 0);
  if (ns != NEVER) wait.deadline_ns = wait.now_ns + ns;
  return wait;
}

static bool end(waiting *wait, wait_state state) {
  wait->state = state;
  return false;
}

bool wait_on(waiting *wait) {
  if (wait->now_ns >= wait->deadline_ns) {
    /* A loop of waits that take no time is a busy-wait too. */
    if (wait->now_ns == wait->start_ns) clock_look();
    return end(wait, WAIT_TIMED_OUT);
  }
  uint64_t next_ns = least(wait->deadline_ns, timers_next());
  if (next_ns == NEVER) return end(wait, WAIT_ENDLESS);

  /* A parent's time-out is usually a limit on its child, and must not strike before the child has had its turn. */
  if (wait->has_children && wait->start_ns + wait->really_waited_ns < next_ns) {
    const struct timespec step = as_timespec(REAL_STEP_NS);
    if (kernel(SYS_nanosleep, (long)&step, 0, 0, 0) != 0) return end(wait, WAIT_INTERRUPTED);
    wait->really_waited_ns += REAL_STEP_NS;
    arrive(wait, clock_now());
  } else {
    arrive(wait, clock_advance(least(next_ns - wait->now_ns, LONGEST_STEP_NS)));
  }
  return true;
}

uint64_t wait_left(const waiting *wait) {
  return wait->deadline_ns - least(wait->deadline_ns, wait->now_ns);
}
