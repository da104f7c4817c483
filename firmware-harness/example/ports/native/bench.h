/* For ports on Sandbus's C client. bench.c joins the bench, and has their clock and delay. */
#ifndef BENCH_H
#define BENCH_H

#include "hal.h"
#include "sandbus.h"

extern sandbus *bench;

/* Ends the program if the server is lost: firmware would take that for a bus error, and retry for ever. */
hal_status bench_check(sandbus_status status);

#endif
