/* A wait on the virtual clock. Its caller tries the real call without blocking, for as long as wait_on() says. */
#ifndef WAITING_H
#define WAITING_H

#include "clock.h"

typedef enum {
  WAIT_GOING,
  WAIT_TIMED_OUT,
  WAIT_INTERRUPTED,
  /* No amount of virtual time will end it, so the caller should block for real. */
  WAIT_ENDLESS
} wait_state;

typedef struct {
  wait_state state;
  uint64_t start_ns, now_ns, deadline_ns, really_waited_ns;
  bool has_children;
} waiting;

/* Both take NEVER. */
waiting wait_for(uint64_t ns);
waiting wait_until(uint64_t deadline_ns);

/* Lets time pass, up to the next moment at which a try could go otherwise. Gives false when the wait is over. */
bool wait_on(waiting *wait);

uint64_t wait_left(const waiting *wait);

#endif
