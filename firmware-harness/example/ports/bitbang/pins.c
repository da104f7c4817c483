#include "pins.h"

#include "bench.h"

#define HALF_BIT_NS 5000

void pin_set_scl(bool high) {
  sandbus_set_scl(bench, high);
}

void pin_set_sda(bool high) {
  sandbus_set_sda(bench, high);
}

bool pin_scl(void) {
  return sandbus_get_scl(bench);
}

bool pin_sda(void) {
  return sandbus_get_sda(bench);
}

void pin_pause(void) {
  bench_check(sandbus_sleep_ns(bench, HALF_BIT_NS));
}
