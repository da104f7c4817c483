/* A timer keeps its real descriptor, so that poll and epoll need not know of it, and is really armed only to fire.
 * Its real interval is a tag, decades long, that tells which timer a descriptor is even after dup or close. */
#include "timers.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>

#include "hook.h"
#include "process.h"
#include "waiting.h"

#define MOST_TIMERS 256
#define FIRST_TAG 1000000000

typedef struct {
  bool in_use;
  int fd; /* Where it was last seen. */
  uint64_t due_ns, interval_ns, unread;
} timer;

static timer timers[MOST_TIMERS];
/* Past the last that was ever in use. */
static timer *timers_end = timers;

static timer *timer_at(int fd) {
  struct itimerspec real;
  int old_errno = errno;
  bool is_timer = timers_end > timers && kernel(SYS_timerfd_gettime, fd, (long)&real, 0, 0) == 0;
  errno = old_errno;
  time_t index = is_timer ? real.it_interval.tv_sec - FIRST_TAG : -1;
  return index >= 0 && index < timers_end - timers && timers[index].in_use ? &timers[index] : NULL;
}

/* Frees one whose descriptors have all been closed. */
static bool is_alive(timer *which) {
  if (!which->in_use || timer_at(which->fd) == which) return which->in_use;
  for (which->fd = 0; which->fd < FD_SETSIZE; which->fd++) {
    if (timer_at(which->fd) == which) return true;
  }
  return which->in_use = false;
}

static int really_arm(const timer *which, long ns) {
  const struct itimerspec real = {{FIRST_TAG + (which - timers), 0}, {0, ns}};
  return (int)kernel(SYS_timerfd_settime, which->fd, 0, (long)&real, 0);
}

static void fire(timer *which, uint64_t now_ns) {
  uint64_t count = which->interval_ns ? 1 + (now_ns - which->due_ns) / which->interval_ns : 1;
  bool repeats = which->interval_ns > 0 && which->interval_ns != NEVER;
  which->due_ns = repeats ? which->due_ns + count * which->interval_ns : NEVER;
  if (which->unread == 0 && really_arm(which, 1) == 0) {
    struct pollfd readable = {which->fd, POLLIN, 0};
    while (kernel(SYS_ppoll, (long)&readable, 1, 0, 0) < 0 && errno == EINTR) {}
  }
  which->unread += count;
}

void timers_fire(uint64_t now_ns) {
  for (timer *each = timers; each < timers_end; each++) {
    if (each->due_ns <= now_ns && is_alive(each)) fire(each, now_ns);
  }
}

uint64_t timers_next(void) {
  uint64_t next_ns = NEVER;
  for (timer *each = timers; each < timers_end; each++) {
    if (each->unread == 0 && each->due_ns < next_ns && is_alive(each)) next_ns = each->due_ns;
  }
  return next_ns;
}

bool is_virtual_timer(int fd) {
  return timer_at(fd) != NULL;
}

ssize_t timer_read(int fd, void *buffer, size_t count) {
  timer *which = timer_at(fd);
  bool blocks = !(kernel(SYS_fcntl, fd, F_GETFL, 0, 0) & O_NONBLOCK) && count >= sizeof which->unread;
  timers_fire(clock_now());
  waiting wait = blocks ? wait_until(which->due_ns) : wait_for(0);
  while (which->unread == 0 && wait_on(&wait)) {}
  if (wait.state == WAIT_INTERRUPTED) return -1;
  ssize_t result = kernel(SYS_read, fd, (long)buffer, (long)count, 0);
  if (result < 0) return result;
  memcpy(buffer, &which->unread, sizeof which->unread);
  which->unread = 0;
  return result;
}

static timer *new_timer(int fd) {
  timer *free_one = timers;
  while (free_one < timers_end && is_alive(free_one)) free_one++;
  if (free_one == timers + MOST_TIMERS) give_up("the virtual clock keeps at most %d timerfds", MOST_TIMERS);
  if (free_one == timers_end) timers_end++;
  *free_one = (timer){true, fd, NEVER, 0, 0};
  return free_one;
}

static struct itimerspec setting_of(const timer *which, uint64_t now_ns) {
  uint64_t interval_ns = which->interval_ns == NEVER ? 0 : which->interval_ns;
  uint64_t left_ns = which->due_ns == NEVER ? 0 : which->due_ns - now_ns;
  return (struct itimerspec){as_timespec(interval_ns), as_timespec(left_ns)};
}

HOOK(int, timerfd_gettime, (int fd, struct itimerspec *setting)) {
  const timer *which = timer_at(fd);
  int result = REAL(timerfd_gettime)(fd, setting);
  if (!which || result != 0) return result;
  uint64_t now_ns = clock_look();
  timers_fire(now_ns);
  *setting = setting_of(which, now_ns);
  return 0;
}

HOOK(int, timerfd_settime, (int fd, int flags, const struct itimerspec *setting, struct itimerspec *old)) {
  struct itimerspec real;
  if (!clock_is_virtual() || !setting || !is_valid_time(&setting->it_value) || !is_valid_time(&setting->it_interval) ||
      REAL(timerfd_gettime)(fd, &real) != 0) {
    return REAL(timerfd_settime)(fd, flags, setting, old);
  }
  clock_is_needed();
  const struct itimerspec wanted = *setting;
  uint64_t now_ns = clock_now(), value_ns = duration_of(&wanted.it_value);
  timer *which = timer_at(fd);
  if (!which) which = new_timer(fd);
  else timers_fire(now_ns);
  if (old) *old = setting_of(which, now_ns);

  *which = (timer){true, fd, NEVER, duration_of(&wanted.it_interval), 0};
  if (value_ns > 0 && (flags & TFD_TIMER_ABSTIME)) which->due_ns = instant_of(&wanted.it_value);
  else if (value_ns > 0 && value_ns != NEVER) which->due_ns = now_ns + value_ns;
  int result = really_arm(which, 0);
  timers_fire(now_ns);
  return result;
}
