/* A portable I2C master in software. It needs pins.h and hal_delay_ms, and nothing else. */
#include "hal.h"
#include "pins.h"

#define LONGEST_STRETCH_MS 25
#define RECOVERY_PULSES 9

/* Returns false if SCL stays low. */
static bool raise_scl(void) {
  pin_set_scl(true);
  pin_pause();
  for (int waited_ms = 0; !pin_scl(); waited_ms++) {
    if (waited_ms == LONGEST_STRETCH_MS) return false;
    hal_delay_ms(1);
  }
  return true;
}

/* Ends with SCL high, so after a failure at any bit the master is already off the clock line. */
static bool pulse(bool sda) {
  pin_set_scl(false);
  pin_set_sda(sda);
  pin_pause();
  if (raise_scl()) return true;
  pin_set_sda(true);
  return false;
}

/* A 1 that reads back as 0 means that somebody else has the bus. */
static bool send_bit(bool bit) {
  return pulse(bit) && (!bit || pin_sda());
}

static bool start(void) {
  pin_set_sda(true);
  if (!raise_scl() || !pin_sda()) return false;
  pin_set_sda(false);
  pin_pause();
  return true;
}

static bool stop(void) {
  pin_set_sda(true);
  pin_pause();
  return pin_sda();
}

static hal_status send_byte(uint8_t byte) {
  for (uint8_t mask = 0x80; mask; mask >>= 1) {
    if (!send_bit(byte & mask)) return HAL_BUS_ERROR;
  }
  if (!pulse(true)) return HAL_BUS_ERROR;
  return pin_sda() ? HAL_NACK : HAL_OK;
}

static hal_status receive_byte(uint8_t *byte, bool last) {
  *byte = 0;
  for (uint8_t mask = 0x80; mask; mask >>= 1) {
    if (!pulse(true)) return HAL_BUS_ERROR;
    if (pin_sda()) *byte |= mask;
  }
  return send_bit(last) ? HAL_OK : HAL_BUS_ERROR;
}

static hal_status begin(uint8_t address, bool read) {
  return start() ? send_byte((uint8_t)(address << 1 | read)) : HAL_BUS_ERROR;
}

static hal_status finish(hal_status status) {
  return status != HAL_BUS_ERROR && pulse(false) && stop() ? status : HAL_BUS_ERROR;
}

hal_status hal_i2c_write(uint8_t address, const uint8_t *bytes, size_t count) {
  hal_status status = begin(address, false);
  for (size_t index = 0; index < count && status == HAL_OK; index++) status = send_byte(bytes[index]);
  return finish(status);
}

hal_status hal_i2c_read(uint8_t address, uint8_t *bytes, size_t count) {
  hal_status status = begin(address, true);
  for (size_t index = 0; index < count && status == HAL_OK; index++) {
    status = receive_byte(&bytes[index], index == count - 1);
  }
  return finish(status);
}

void hal_i2c_recover(void) {
  for (int pulses = 0; pulses < RECOVERY_PULSES && !pin_sda(); pulses++) {
    if (!pulse(true)) return;
  }
  /* With no clock between them, since a chip in mid-read might take SDA again at the next one. */
  if (start()) stop();
}
