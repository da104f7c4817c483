/* Turns a bit-banging firmware's edges into the bench's operations.
 *
 * Between operations the bench stands where a real bus does while SCL is low, and already shows the SDA of the pulse
 * to come. So a rising SCL needs no message. What the high phase was is known only at its first SDA edge (a START or a
 * STOP) or at its end (a clock). */
#include "sandbus_client.h"

/* Gives whether the operation happened. */
static bool drive(sandbus *bus, sandbus_op_kind kind) {
  const sandbus_op op = {.kind = kind, .value = !bus->pulls_sda};
  if (bus->scl_low) {
    sandbus_client_require(bus, sandbus_client_run(bus, bus->held_ns, NULL, NULL));
    bus->held_ns = 0;
    /* While a chip stretches the clock, SCL was never high, whatever the firmware thinks. */
    if (bus->scl_low) return false;
  }
  sandbus_status status = sandbus_client_run(bus, 0, &op, NULL);
  /* A held line is there for the firmware to read. Any other error would pass unseen. */
  if (status == SANDBUS_BUS_BUSY || status == SANDBUS_TIMEOUT) return false;
  sandbus_client_require(bus, status);
  bus->held_ns = 0;
  bus->address_is_next = kind == SANDBUS_OP_START;
  return true;
}

/* Gives whether that makes an edge. */
static bool move(sandbus *bus, bool *pulls, int level) {
  if (*pulls == !level) return false;
  *pulls = !level;
  bus->banging = true;
  bus->looks = 0;
  return true;
}

void sandbus_set_scl(sandbus *bus, int level) {
  sandbus_client_require(bus, sandbus_client_health(bus));
  if (!move(bus, &bus->pulls_scl, level) || level) return;
  sandbus_made made = bus->made;
  bus->made = SANDBUS_MADE_NOTHING;
  /* SCL that was high from the outset ends a pulse too: that is the one on which a recovery finds the chip. But to park
   * SCL low after a STOP clocks nobody, unless somebody has taken hold of SDA since. */
  if (made == SANDBUS_MADE_NOTHING || (made == SANDBUS_MADE_STOP && bus->sda_low)) drive(bus, SANDBUS_OP_CLOCK);
}

void sandbus_set_sda(sandbus *bus, int level) {
  sandbus_client_require(bus, sandbus_client_health(bus));
  if (!move(bus, &bus->pulls_sda, level) || bus->pulls_scl) return;
  if (!drive(bus, level ? SANDBUS_OP_STOP : SANDBUS_OP_START)) return;
  bus->made = level ? SANDBUS_MADE_STOP : SANDBUS_MADE_START;
  bus->banging = !level;
}

int sandbus_get_scl(sandbus *bus) {
  sandbus_client_look(bus, false);
  return !bus->pulls_scl && !bus->scl_low;
}

int sandbus_get_sda(sandbus *bus) {
  sandbus_client_look(bus, false);
  return !bus->pulls_sda && !bus->sda_low;
}
