/* Whole transfers, as an I2C controller would make them. */
#include "bench.h"

#define RECOVERY_PULSES 9

hal_status hal_i2c_write(uint8_t address, const uint8_t *bytes, size_t count) {
  return bench_check(sandbus_write(bench, address, bytes, count));
}

hal_status hal_i2c_read(uint8_t address, uint8_t *bytes, size_t count) {
  return bench_check(sandbus_read(bench, address, bytes, count));
}

void hal_i2c_recover(void) {
  for (int pulses = 0; pulses < RECOVERY_PULSES && !sandbus_get_sda(bench); pulses++) {
    if (bench_check(sandbus_clock(bench, 1, NULL)) != HAL_OK) return;
  }
  if (bench_check(sandbus_start(bench)) == HAL_OK) bench_check(sandbus_stop(bench));
}
