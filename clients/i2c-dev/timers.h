/* timerfd on the virtual clock. */
#ifndef TIMERS_H
#define TIMERS_H

#include <sys/types.h>

#include "clock.h"

/* Makes those that are due readable. */
void timers_fire(uint64_t now_ns);
/* When the next one that is not readable yet will be, or NEVER. */
uint64_t timers_next(void);

bool is_virtual_timer(int fd);
/* As read(). */
ssize_t timer_read(int fd, void *buffer, size_t count);

#endif
