/* Aspeed's controller, in its old register mode, a byte at a time. Controller 0 is bus 2, the first with no chip. */
#include "driver.h"

#define FUNCTION REGISTER(base)
#define EVENTS_ENABLED REGISTER(base + 0x0C)
#define EVENTS REGISTER(base + 0x10)
#define COMMAND REGISTER(base + 0x14)
#define BYTES REGISTER(base + 0x20)

enum { START = 1, SEND = 2, RECEIVE = 8, LAST = 0x10, STOP = 0x20 };
enum { ACKED = 1, ALL_EVENTS = 0x7F };

const uint32_t CPU_HZ = 200000000;

static uintptr_t base;

static bool command(uint32_t bits) {
  EVENTS = ALL_EVENTS;
  COMMAND = bits;
  return EVENTS & ACKED;
}

void i2c_use(unsigned controller) {
  base = 0x7E7B0180 + controller * 0x80;
  FUNCTION = 1;
  EVENTS_ENABLED = ALL_EVENTS;
}

bool i2c_start(uint8_t address_byte) {
  BYTES = address_byte;
  return command(START | SEND);
}

bool i2c_write(uint8_t byte) {
  BYTES = byte;
  return command(SEND);
}

uint8_t i2c_read(bool ack) {
  command(ack ? RECEIVE : RECEIVE | LAST);
  return (uint8_t)(BYTES >> 8);
}

void i2c_stop(void) {
  command(STOP);
}
