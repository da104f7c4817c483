/* The Stellaris I2C master. It sends the address with the first byte, so that is where a NACK of it shows. */
#include "driver.h"

#define MSA REGISTER(0x40020000)
#define MCS REGISTER(0x40020004)
#define MDR REGISTER(0x40020008)
#define MCR REGISTER(0x40020020)

enum { RUN = 1, START = 2, STOP = 4, ACK = 8 };
enum { BUSY = 1, ERROR = 2 };
enum { MASTER_ENABLE = 0x10 };

const uint32_t CPU_HZ = 12500000;

static uint32_t start;

static bool command(uint32_t bits) {
  MCS = bits | start;
  start = 0;
  while (MCS & BUSY) {}
  return !(MCS & ERROR);
}

void i2c_use(unsigned controller) {
  (void)controller;
  MCR = MASTER_ENABLE;
}

bool i2c_start(uint8_t address_byte) {
  MSA = address_byte;
  start = START;
  return true;
}

bool i2c_write(uint8_t byte) {
  MDR = byte;
  return command(RUN);
}

uint8_t i2c_read(bool ack) {
  command(ack ? RUN | ACK : RUN);
  return (uint8_t)MDR;
}

void i2c_stop(void) {
  command(STOP);
}
