#include "bench.h"

#include "host.h"

#define NS_PER_MS UINT64_C(1000000)

sandbus *bench;

static void on_fatal(void *context, sandbus_status status, const char *message) {
  (void)context;
  (void)status;
  host_fail(message);
}

hal_status bench_check(sandbus_status status) {
  if (status == SANDBUS_LOST || status == SANDBUS_REFUSED) host_fail(sandbus_error(bench));
  if (status == SANDBUS_ADDRESS_NACK || status == SANDBUS_DATA_NACK) return HAL_NACK;
  return status == SANDBUS_OK ? HAL_OK : HAL_BUS_ERROR;
}

void port_open(void) {
  bench_check(sandbus_connect(&bench, NULL, NULL));
  sandbus_on_fatal(bench, on_fatal, NULL);
}

void port_close(void) {
  sandbus_close(bench);
}

uint32_t hal_now_ms(void) {
  return (uint32_t)(sandbus_now_ns(bench) / NS_PER_MS);
}

void hal_delay_ms(uint32_t ms) {
  bench_check(sandbus_sleep_ns(bench, ms * NS_PER_MS));
}
