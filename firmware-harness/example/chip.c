#include "chip.h"

#include "console.h"
#include "hal.h"

static uint32_t bus_errors;

static bool succeeded(hal_status status) {
  static bool was_broken;
  bool broken = status == HAL_BUS_ERROR;

  if (broken != was_broken) console_print(broken ? "bus error" : "bus recovered");
  was_broken = broken;
  if (broken) {
    bus_errors++;
    hal_i2c_recover();
  }
  return status == HAL_OK;
}

static bool read_at(chip *self, uint8_t address, uint8_t *bytes, size_t count) {
  if (!succeeded(hal_i2c_read(address, bytes, count))) return false;
  if ((bytes[0] & self->id_mask) == self->id) return true;
  /* Another make of chip, or ours with its status garbled and its flags gone. */
  self->loaded = false;
  return false;
}

static bool find(chip *self, uint8_t *bytes, size_t count) {
  for (size_t strap = 0; strap < sizeof self->straps; strap++) {
    if (!read_at(self, self->straps[strap], bytes, count)) continue;
    self->address = self->straps[strap];
    console_print("%s found at 0x%x", self->name, (unsigned)self->address);
    return true;
  }
  return false;
}

bool chip_poll(chip *self, uint8_t *bytes, size_t count) {
  bool answered = self->address ? read_at(self, self->address, bytes, count) : find(self, bytes, count);

  if (!answered && !self->missing) console_print("%s does not answer", self->name);
  self->missing = !answered;
  if (!answered) return false;

  if (self->loaded && (bytes[0] & self->power_lost)) {
    console_print("%s lost power", self->name);
    self->loaded = false;
  }
  /* A broken read may have cleared the flag unseen, and a broken write may have left a wrong byte in any chip. */
  if (self->bus_errors_seen != bus_errors) self->loaded = false;
  self->bus_errors_seen = bus_errors;
  return true;
}

bool chip_write(chip *self, const uint8_t *message, size_t count) {
  if (succeeded(hal_i2c_write(self->address, message, count))) return true;
  self->loaded = false;
  return false;
}

bool chip_bus_ok(hal_status status) {
  return succeeded(status);
}
