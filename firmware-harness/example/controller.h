/* A TV picture controller for a TDA9178 and a TDA9170. */
#ifndef CONTROLLER_H
#define CONTROLLER_H

#include <stdint.h>

#define CONTROLLER_FOR_EVER 0

/* What a port with no command line passes to controller_run. `make RUN_MS=500` sets it. */
#ifndef RUN_MS
#define RUN_MS CONTROLLER_FOR_EVER
#endif

/* Well inside the range of the wrapping clock. */
#define LONGEST_RUN_MS 2000000000UL
#if RUN_MS < 0 || RUN_MS > LONGEST_RUN_MS
#error "RUN_MS must be a time in ms up to 2000000000, or 0 to run for ever"
#endif

/* A port calls this once its hardware is ready. It returns with the bus idle, at most one poll after `run_ms`. */
void controller_run(uint32_t run_ms);

#endif
