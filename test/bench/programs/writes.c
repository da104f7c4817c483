/* For mps2-an385: 10,000 writes of a subaddress and two bytes to 0x20, bit-banged with no delay. Any NACK fails it. */
#include <stdbool.h>
#include <stdint.h>

#include "start.h"

#define SCL 1u
#define SDA 2u
#define WRITES 10000

/* Word 0 raises lines and reads them, and word 1 lowers them. */
static volatile uint32_t *port;

static void set(uint32_t line, bool high) {
  port[!high] = line;
}

static void pulse(bool sda) {
  set(SCL, false);
  set(SDA, sda);
  set(SCL, true);
}

static bool send(uint8_t byte) {
  for (int bit = 7; bit >= 0; bit--) pulse(byte >> bit & 1);
  pulse(true);
  return !(port[0] & SDA);
}

static bool write_pair(uint8_t value) {
  set(SDA, false);
  bool acked = send(0x40) && send(0x06) && send(value) && send(value);
  pulse(false);
  set(SDA, true);
  return acked;
}

void on_systick(void) {}

int main(void) {
  /* QEMU puts a chip from its command line on whichever of the four it finds first. */
  static const uintptr_t PORTS[] = {0x4002A000, 0x40029000, 0x40023000, 0x40022000};
  for (unsigned index = 0; index < sizeof PORTS / sizeof *PORTS; index++) {
    unsigned done = 0;
    port = (volatile uint32_t *)PORTS[index];
    set(SCL | SDA, true);
    while (done < WRITES && write_pair((uint8_t)(done % 64))) done++;
    if (done > 0) return done < WRITES;
  }
  return 1;
}
