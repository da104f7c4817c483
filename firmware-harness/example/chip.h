/* What both Philips chips need: finding them, and knowing when their settings can no longer be trusted. */
#ifndef CHIP_H
#define CHIP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "hal.h"

typedef struct {
  const char *name;
  /* With the ADR pin low, and high. */
  uint8_t straps[2];
  /* In the status byte. A chip with no ID has a mask of 0. */
  uint8_t id_mask, id, power_lost;

  /* The rest starts as zeros. So the firmware loads every chip after its own reset, flag or no flag. */
  uint8_t address;
  bool missing;
  /* It holds our settings, and has had power without a break since the poll before this one. */
  bool loaded;
  uint32_t bus_errors_seen;
} chip;

/*
 * Reads the status byte and those after it, and clears `loaded` if there is any doubt. Returns whether the chip
 * answered. Nothing else may read the status, because reading clears its flags.
 */
bool chip_poll(chip *self, uint8_t *bytes, size_t count);

/* `message` starts with a subaddress. A failure clears `loaded`, so that the next poll writes everything again. */
bool chip_write(chip *self, const uint8_t *message, size_t count);

/* For the messages of other chips, whose bus errors concern these two as well. */
bool chip_bus_ok(hal_status status);

#endif
