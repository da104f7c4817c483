/* A process's view of a virtual bench's clock. All times are the bench's, in nanoseconds. */
#ifndef CLOCK_H
#define CLOCK_H

#include <time.h>

#include "run.h"

#define NEVER UINT64_MAX

/* The date at the bench's time 0, the same in every run: 2025-01-01 00:00:00 UTC. */
#define EPOCH_NS (UINT64_C(1735689600) * SECOND)

/* If not, every hook of a sleep or a clock does nothing. */
bool clock_is_virtual(void);

/* Call the first before the process relies on the bench's time, and the other before it does `what`, which the virtual
 * clock cannot follow. Calling both ends the run. A process that never needs the bench, such as a test's driver, just
 * gets the real clock. */
void clock_is_needed(void);
void clock_must_be_real(const char *what);

/* The present, at no cost. */
uint64_t clock_now(void);
/* The present, for a program that asks. Asking over and over makes time pass. */
uint64_t clock_look(void);
/* How much has passed in that way. It serves as the processor time. */
uint64_t clock_spun(void);
/* Gives the new present. */
uint64_t clock_advance(uint64_t ns);

bool is_valid_time(const struct timespec *time);
/* NEVER for NULL, and for what outlasts any bench. */
uint64_t duration_of(const struct timespec *time);
/* For an absolute time on either the monotonic clock or the wall clock. */
uint64_t instant_of(const struct timespec *time);
struct timespec as_timespec(uint64_t ns);

#endif
