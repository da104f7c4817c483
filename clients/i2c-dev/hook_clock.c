/* Reading the time, sleeping, and what cannot follow a virtual clock. */
#include <errno.h>
#include <sys/time.h>
#include <unistd.h>

#include "hook.h"
#include "waiting.h"

static bool is_wall(clockid_t id) {
  return id == CLOCK_REALTIME || id == CLOCK_REALTIME_COARSE || id == CLOCK_REALTIME_ALARM || id == CLOCK_TAI;
}

static bool is_monotonic(clockid_t id) {
  return id == CLOCK_MONOTONIC || id == CLOCK_MONOTONIC_COARSE || id == CLOCK_MONOTONIC_RAW || id == CLOCK_BOOTTIME ||
         id == CLOCK_BOOTTIME_ALARM;
}

HOOK(int, clock_gettime, (clockid_t id, struct timespec *time)) {
  bool is_processor = id == CLOCK_PROCESS_CPUTIME_ID || id == CLOCK_THREAD_CPUTIME_ID;
  if (!clock_is_virtual() || !time || !(is_wall(id) || is_monotonic(id) || is_processor)) {
    return REAL(clock_gettime)(id, time);
  }
  uint64_t now_ns = clock_look();
  *time = as_timespec(is_processor ? clock_spun() : is_wall(id) ? EPOCH_NS + now_ns : now_ns);
  return 0;
}

HOOK(int, gettimeofday, (struct timeval *time, void *zone)) {
  int result = REAL(gettimeofday)(time, zone);
  if (result != 0 || !time || !clock_is_virtual()) return result;
  const struct timespec now = as_timespec(EPOCH_NS + clock_look());
  *time = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
  return 0;
}

HOOK(time_t, time, (time_t *copy)) {
  if (!clock_is_virtual()) return REAL(time)(copy);
  time_t now = (time_t)((EPOCH_NS + clock_look()) / SECOND);
  if (copy) *copy = now;
  return now;
}

HOOK(int, timespec_get, (struct timespec *time, int base)) {
  int result = REAL(timespec_get)(time, base);
  if (result == TIME_UTC && clock_is_virtual()) hook_clock_gettime(CLOCK_REALTIME, time);
  return result;
}

HOOK(clock_t, clock, (void)) {
  if (!clock_is_virtual()) return REAL(clock)();
  clock_look();
  return (clock_t)(clock_spun() / (SECOND / CLOCKS_PER_SEC));
}

HOOK(int, clock_nanosleep, (clockid_t id, int flags, const struct timespec *time, struct timespec *left)) {
  if (!clock_is_virtual() || !is_valid_time(time) || !(is_wall(id) || is_monotonic(id))) {
    return REAL(clock_nanosleep)(id, flags, time, left);
  }
  const bool absolute = flags & TIMER_ABSTIME;
  waiting wait = absolute ? wait_until(instant_of(time)) : wait_for(duration_of(time));
  while (wait_on(&wait)) {}
  if (wait.state == WAIT_TIMED_OUT) return 0;
  if (wait.state == WAIT_ENDLESS) pause();
  if (left && !absolute) *left = wait.state == WAIT_ENDLESS ? *time : as_timespec(wait_left(&wait));
  return EINTR;
}

HOOK(int, nanosleep, (const struct timespec *time, struct timespec *left)) {
  if (!clock_is_virtual()) return REAL(nanosleep)(time, left);
  int old_errno = errno;
  return (int)as_libc(-hook_clock_nanosleep(CLOCK_MONOTONIC, 0, time, left), old_errno);
}

HOOK(int, usleep, (useconds_t us)) {
  const struct timespec time = as_timespec(us * MICROSECOND);
  return clock_is_virtual() ? hook_nanosleep(&time, NULL) : REAL(usleep)(us);
}

HOOK(unsigned, sleep, (unsigned seconds)) {
  struct timespec time = {seconds, 0};
  if (!clock_is_virtual()) return REAL(sleep)(seconds);
  return hook_nanosleep(&time, &time) == 0 ? 0 : (unsigned)time.tv_sec;
}

HOOK(int, thrd_sleep, (const struct timespec *time, struct timespec *left)) {
  return clock_is_virtual() && is_valid_time(time) ? hook_nanosleep(time, left) : REAL(thrd_sleep)(time, left);
}

/* Which thread runs first is the host's choice, so no run would repeat. */
#define THREADS "starts threads"

HOOK(int, pthread_create, (void *thread, const void *attributes, void *(*body)(void *), void *argument)) {
  clock_must_be_real(THREADS);
  return REAL(pthread_create)(thread, attributes, body, argument);
}

HOOK(int, thrd_create, (void *thread, int (*body)(void *), void *argument)) {
  clock_must_be_real(THREADS);
  return REAL(thrd_create)(thread, body, argument);
}

/* A signal must be able to break into any call or loop, and there the shim cannot make time pass. */
#define ALARMS "sets an alarm or a signal timer"

HOOK(unsigned, alarm, (unsigned seconds)) {
  if (seconds > 0) clock_must_be_real(ALARMS);
  return REAL(alarm)(seconds);
}

HOOK(useconds_t, ualarm, (useconds_t first_us, useconds_t interval_us)) {
  if (first_us > 0) clock_must_be_real(ALARMS);
  return REAL(ualarm)(first_us, interval_us);
}

HOOK(int, setitimer, (int which, const struct itimerval *setting, struct itimerval *old)) {
  if (which == ITIMER_REAL && setting && timerisset(&setting->it_value)) clock_must_be_real(ALARMS);
  return REAL(setitimer)(which, setting, old);
}

HOOK(int, timer_settime, (timer_t id, int flags, const struct itimerspec *setting, struct itimerspec *old)) {
  if (setting && (setting->it_value.tv_sec || setting->it_value.tv_nsec)) clock_must_be_real(ALARMS);
  return REAL(timer_settime)(id, flags, setting, old);
}
