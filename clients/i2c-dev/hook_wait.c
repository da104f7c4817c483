/* Waiting for something with a time-out. */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/select.h>

#include "bench.h"
#include "hook.h"
#include "waiting.h"

static const struct timespec NO_TIME = {0, 0};
/* As a deadline on any real clock. */
static const struct timespec FAR_FUTURE = {INT64_C(1) << 33, 0};

/* Sets `result` by making `call` until it is no longer `in_vain` or the time is up. `call` passes `limit` to the real
 * function: that is NO_TIME, or at last `endless` if only the outside world can end the wait. */
#define KEEP_TRYING(wait, result, call, in_vain, endless) \
  do {                                                    \
    const struct timespec *limit = &NO_TIME;              \
    do result = call;                                     \
    while ((in_vain) && wait_on(&(wait)));                \
    limit = endless;                                      \
    if ((wait).state == WAIT_ENDLESS) result = call;      \
  } while (0)

static int unless_interrupted(const waiting *wait, int result) {
  return wait->state == WAIT_INTERRUPTED ? (int)as_libc(-EINTR, 0) : result;
}

static bool can_wait(const struct timespec *timeout) {
  return clock_is_virtual() && (!timeout || is_valid_time(timeout));
}

static const struct timespec *from_ms(int ms, struct timespec *time) {
  *time = as_timespec((uint64_t)ms * MILLISECOND);
  return ms < 0 ? NULL : time;
}

/* A test may talk to the server itself, to inject a fault. The answer takes real time, and none of the bench's. */
static bool awaits_server(const waiting *wait, int fd) {
  return wait->deadline_ns != wait->now_ns && bench_is_peer_of(fd);
}

HOOK(int, ppoll, (struct pollfd *fds, nfds_t count, const struct timespec *timeout, const sigset_t *mask)) {
  int result;
  if (!can_wait(timeout)) return REAL(ppoll)(fds, count, timeout, mask);
  waiting wait = wait_for(duration_of(timeout));
  for (nfds_t i = 0; fds && i < count; i++) {
    if (awaits_server(&wait, fds[i].fd)) return REAL(ppoll)(fds, count, timeout, mask);
  }
  KEEP_TRYING(wait, result, REAL(ppoll)(fds, count, limit, mask), result == 0, NULL);
  return unless_interrupted(&wait, result);
}

HOOK(int, poll, (struct pollfd *fds, nfds_t count, int ms)) {
  struct timespec time;
  return clock_is_virtual() ? hook_ppoll(fds, count, from_ms(ms, &time), NULL) : REAL(poll)(fds, count, ms);
}

HOOK(int, __poll_chk, (struct pollfd *fds, nfds_t count, int ms, size_t size)) {
  return size / sizeof *fds < count ? REAL(__poll_chk)(fds, count, ms, size) : hook_poll(fds, count, ms);
}

HOOK(int, __ppoll_chk,
     (struct pollfd *fds, nfds_t count, const struct timespec *timeout, const sigset_t *mask, size_t size)) {
  if (size / sizeof *fds < count) return REAL(__ppoll_chk)(fds, count, timeout, mask, size);
  return hook_ppoll(fds, count, timeout, mask);
}

/* Each try of select() empties its sets, so they are kept here. */
typedef struct {
  int count;
  fd_set *sets[3];
  const sigset_t *mask;
  fd_set kept[3];
} selection;

static void copy_sets(selection *call, bool restoring) {
  size_t bits = call->count < 0 ? 0 : call->count > FD_SETSIZE ? FD_SETSIZE : (size_t)call->count;
  size_t bytes = (bits + NFDBITS - 1) / NFDBITS * sizeof(fd_mask);
  for (size_t i = 0; i < 3; i++) {
    fd_set *given = call->sets[i], *kept = &call->kept[i];
    if (given) memcpy(restoring ? given : kept, restoring ? kept : given, bytes);
  }
}

static int really_select(selection *call, const struct timespec *timeout);

static int select_virtually(selection *call, const struct timespec *timeout, waiting *wait) {
  int result;
  *wait = wait_for(duration_of(timeout));
  copy_sets(call, false);
  for (int fd = 0; fd < call->count && fd < FD_SETSIZE; fd++) {
    if (FD_ISSET(fd, &call->kept[0]) && awaits_server(wait, fd)) return really_select(call, timeout);
  }
  KEEP_TRYING(*wait, result, really_select(call, limit), result == 0, NULL);
  return unless_interrupted(wait, result);
}

HOOK(int, pselect,
     (int count, fd_set *in, fd_set *out, fd_set *odd, const struct timespec *timeout, const sigset_t *mask)) {
  waiting wait;
  if (!can_wait(timeout)) return REAL(pselect)(count, in, out, odd, timeout, mask);
  return select_virtually(&(selection){.count = count, .sets = {in, out, odd}, .mask = mask}, timeout, &wait);
}

static int really_select(selection *call, const struct timespec *timeout) {
  copy_sets(call, true);
  return REAL(pselect)(call->count, call->sets[0], call->sets[1], call->sets[2], timeout, call->mask);
}

HOOK(int, select, (int count, fd_set *in, fd_set *out, fd_set *odd, struct timeval *timeout)) {
  struct timespec time = {0, 0};
  waiting wait;
  if (!clock_is_virtual() || (timeout && (timeout->tv_sec < 0 || timeout->tv_usec < 0))) {
    return REAL(select)(count, in, out, odd, timeout);
  }
  /* Linux takes a million microseconds or more, and gives back what is left. */
  if (timeout) {
    time = as_timespec((uint64_t)timeout->tv_usec * MICROSECOND);
    time.tv_sec += timeout->tv_sec;
  }
  int result = select_virtually(&(selection){.count = count, .sets = {in, out, odd}}, timeout ? &time : NULL, &wait);
  time = as_timespec(wait_left(&wait));
  if (timeout && wait.deadline_ns != NEVER) *timeout = (struct timeval){time.tv_sec, time.tv_nsec / 1000};
  return result;
}

static int epoll_virtually(int fd, void *events, int most, const struct timespec *timeout, const sigset_t *mask);

HOOK(int, epoll_pwait, (int fd, void *events, int most, int ms, const sigset_t *mask)) {
  struct timespec time;
  if (!clock_is_virtual()) return REAL(epoll_pwait)(fd, events, most, ms, mask);
  return epoll_virtually(fd, events, most, from_ms(ms, &time), mask);
}

static int epoll_virtually(int fd, void *events, int most, const struct timespec *timeout, const sigset_t *mask) {
  int result;
  waiting wait = wait_for(duration_of(timeout));
  KEEP_TRYING(wait, result, REAL(epoll_pwait)(fd, events, most, limit ? 0 : -1, mask), result == 0, NULL);
  return unless_interrupted(&wait, result);
}

HOOK(int, epoll_wait, (int fd, void *events, int most, int ms)) {
  return clock_is_virtual() ? hook_epoll_pwait(fd, events, most, ms, NULL) : REAL(epoll_wait)(fd, events, most, ms);
}

HOOK(int, epoll_pwait2, (int fd, void *events, int most, const struct timespec *timeout, const sigset_t *mask)) {
  if (!can_wait(timeout)) return REAL(epoll_pwait2)(fd, events, most, timeout, mask);
  return epoll_virtually(fd, events, most, timeout, mask);
}

HOOK(int, sigtimedwait, (const sigset_t *signals, void *info, const struct timespec *timeout)) {
  int result;
  if (!can_wait(timeout)) return REAL(sigtimedwait)(signals, info, timeout);
  waiting wait = wait_for(duration_of(timeout));
  KEEP_TRYING(wait, result, REAL(sigtimedwait)(signals, info, limit), result < 0 && errno == EAGAIN, NULL);
  return unless_interrupted(&wait, result);
}

/* These take a deadline, which the kernel would hold against its own clock. `call` passes `limit` in its place. */
#define DEADLINE_HOOK(type, name, parameters, call)                                            \
  HOOK(type, name, parameters) {                                                               \
    type result;                                                                               \
    if (!clock_is_virtual() || !is_valid_time(deadline)) {                                     \
      const struct timespec *limit = deadline;                                                 \
      return REAL(name) call;                                                                  \
    }                                                                                          \
    waiting wait = wait_until(instant_of(deadline));                                           \
    KEEP_TRYING(wait, result, REAL(name) call, result < 0 && errno == ETIMEDOUT, &FAR_FUTURE); \
    return wait.state == WAIT_INTERRUPTED ? (type)as_libc(-EINTR, 0) : result;                 \
  }

DEADLINE_HOOK(int, sem_timedwait, (void *semaphore, const struct timespec *deadline), (semaphore, limit))
DEADLINE_HOOK(int, sem_clockwait, (void *semaphore, clockid_t id, const struct timespec *deadline),
              (semaphore, id, limit))
DEADLINE_HOOK(ssize_t, mq_timedreceive,
              (int queue, char *text, size_t size, unsigned *priority, const struct timespec *deadline),
              (queue, text, size, priority, limit))

/* With one thread nobody is there to signal, and a condition may always wake for no reason. So this is a sleep. */
static int sleep_on_condition(const struct timespec *deadline) {
  return clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, deadline, NULL) == 0 ? ETIMEDOUT : 0;
}

HOOK(int, pthread_cond_timedwait, (void *condition, void *mutex, const struct timespec *deadline)) {
  if (clock_is_virtual() && is_valid_time(deadline)) return sleep_on_condition(deadline);
  return REAL(pthread_cond_timedwait)(condition, mutex, deadline);
}

HOOK(int, pthread_cond_clockwait, (void *condition, void *mutex, clockid_t id, const struct timespec *deadline)) {
  if (clock_is_virtual() && is_valid_time(deadline)) return sleep_on_condition(deadline);
  return REAL(pthread_cond_clockwait)(condition, mutex, id, deadline);
}
