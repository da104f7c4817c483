/* The firmware's sleeps, its clock, and its busy-waits. */
#undef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L

#include "sandbus_client.h"

#include <errno.h>
#include <time.h>

#define MICROSECOND UINT64_C(1000)
#define MILLISECOND UINT64_C(1000000)
#define SECOND UINT64_C(1000000000)

/* Far below the six hours that a request may advance, so that a busy server still answers within the time-out. */
#define VIRTUAL_STEP_NS (600 * SECOND)
/* A real sleep wakes this often, to notice a lost server. */
#define REAL_STEP_NS SECOND

/* More looks than these in a row are a busy-wait, which would never end if virtual time stood still for it. */
#define FREE_LOOKS 8

static void really_sleep(uint64_t ns) {
  struct timespec left = {(time_t)(ns / SECOND), (long)(ns % SECOND)};
  while (nanosleep(&left, &left) != 0 && errno == EINTR) {}
}

static uint64_t least(uint64_t a, uint64_t b) {
  return a < b ? a : b;
}

sandbus_status sandbus_sleep_ns(sandbus *bus, uint64_t ns) {
  sandbus_status status = sandbus_client_health(bus);
  if (status != SANDBUS_OK || ns == 0) return status;
  bus->looks = 0;
  /* A stretch ends only as the bench's time passes, so none is held back from it. */
  uint64_t held_ns = bus->banging && !bus->scl_low ? least(ns, bus->bit_ns - bus->held_ns) : 0;
  bus->held_ns += held_ns;
  for (ns -= held_ns; ns > 0 && status == SANDBUS_OK;) {
    uint64_t step_ns = least(ns, bus->realtime ? REAL_STEP_NS : VIRTUAL_STEP_NS);
    if (bus->realtime) really_sleep(step_ns);
    status = sandbus_client_run(bus, bus->realtime ? 0 : step_ns, NULL, NULL);
    ns -= step_ns;
  }
  return status;
}

/* A loop on a line may be counting its turns, so each costs the same. A loop on the clock cannot mind longer steps,
 * which save round trips and make it end at most a sixteenth, or a millisecond, late. */
static uint64_t cost_of_look(sandbus *bus, bool at_clock) {
  if (bus->realtime) return 0;
  if (bus->looks < FREE_LOOKS) {
    bus->looks++;
    bus->spun_ns = 0;
    return 0;
  }
  uint64_t ns = at_clock && bus->spun_ns > 16 * MICROSECOND ? least(bus->spun_ns / 16, MILLISECOND) : MICROSECOND;
  bus->spun_ns += ns;
  return ns;
}

void sandbus_client_look(sandbus *bus, bool at_clock) {
  sandbus_client_require(bus, sandbus_client_health(bus));
  sandbus_client_require(bus, sandbus_client_run(bus, cost_of_look(bus, at_clock), NULL, NULL));
}

uint64_t sandbus_now_ns(sandbus *bus) {
  sandbus_client_look(bus, true);
  return bus->time_ns + bus->held_ns;
}
