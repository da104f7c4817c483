/* Internal: what is behind the public handle. */
#ifndef SANDBUS_CLIENT_H
#define SANDBUS_CLIENT_H

#include "sandbus_link.h"

/* What the pins have made on the bus since SCL last rose. */
typedef enum { SANDBUS_MADE_NOTHING, SANDBUS_MADE_START, SANDBUS_MADE_STOP } sandbus_made;

struct sandbus {
  sandbus_link link;
  sandbus_fatal_handler *on_fatal;
  void *fatal_context;
  bool exiting;

  bool realtime;
  bool conducted;
  uint64_t bit_ns;
  /* From the latest answer. */
  uint64_t time_ns;
  bool sda_low, scl_low;

  bool address_is_next;

  bool pulls_scl, pulls_sda;
  sandbus_made made;
  /* From an edge until a STOP or an operation that is not the pins'. */
  bool banging;
  /* Sleep that the bench has not been told of: at most the bit time that the pins' next operation takes anyway. */
  uint64_t held_ns;

  /* How often in a row the firmware has done nothing but read a line or the clock, and the time that this has cost. */
  unsigned looks;
  uint64_t spun_ns;
};

/* One round trip: lets `advance_ns` pass, and then runs `op` unless it is NULL. */
sandbus_status sandbus_client_run(sandbus *bus, uint64_t advance_ns, const sandbus_op *op, sandbus_result *result);
/* Refreshes the time and the lines, or does not return. */
void sandbus_client_look(sandbus *bus, bool at_clock);
/* Does not return, unless the status is SANDBUS_OK. */
void sandbus_client_require(sandbus *bus, sandbus_status status);
sandbus_status sandbus_client_health(const sandbus *bus);

#endif
