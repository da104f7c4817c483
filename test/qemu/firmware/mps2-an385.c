/* Bit-banged, at about 100 kHz. Controller 0 is the one at 0x4002A000, and 1 the one before it. */
#include "driver.h"

#define SCL 1u
#define SDA 2u

const uint32_t CPU_HZ = 25000000;

static uintptr_t base;
static bool started;

static void set(uint32_t line, bool high) {
  REGISTER(base + (high ? 0 : 4)) = line;
}

static void pause(void) {
  for (int turn = 0; turn < 48; turn++) __asm__ volatile("nop");
}

static bool pulse(bool sda) {
  set(SCL, false);
  set(SDA, sda);
  pause();
  set(SCL, true);
  pause();
  return REGISTER(base) & SDA;
}

void i2c_use(unsigned controller) {
  base = 0x4002A000 - controller * 0x1000;
  if (!(REGISTER(base) & SCL)) set(SCL | SDA, true);
}

bool i2c_write(uint8_t byte) {
  for (int bit = 7; bit >= 0; bit--) pulse(byte >> bit & 1);
  return !pulse(true);
}

bool i2c_start(uint8_t address_byte) {
  if (started || !(REGISTER(base) & SDA)) pulse(true);
  started = true;
  set(SDA, false);
  pause();
  return i2c_write(address_byte);
}

uint8_t i2c_read(bool ack) {
  uint8_t byte = 0;
  for (int bit = 0; bit < 8; bit++) byte = (uint8_t)(byte << 1 | pulse(true));
  pulse(!ack);
  return byte;
}

void i2c_stop(void) {
  pulse(false);
  set(SDA, true);
  started = false;
}
