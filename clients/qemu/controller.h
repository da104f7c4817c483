/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What each of QEMU's I2C controllers passes on, and what has to be read from its state because it does not. */
#ifndef SANDBUS_QEMU_CONTROLLER_H
#define SANDBUS_QEMU_CONTROLLER_H

#include "qemu.h"

typedef enum { CONTROLLER_OPAQUE, CONTROLLER_BIT_BANGED, CONTROLLER_STELLARIS } controller_kind;

typedef struct {
  qemu_object *device;
  /* The bus that it drives itself, above any multiplexer. */
  qemu_object *bus;
  uint32_t limitations;
  controller_kind kind;
  /* NULL where it cannot be read. */
  const void *state;
} controller;

controller controller_of(qemu_object *bus);

/* Where its registers are, or 0. */
uint64_t controller_location(const controller *self);

/* At a first START, where QEMU does tell the address: fails unless the state agrees. */
void controller_check_state(const controller *self, uint8_t address);
/* The address that the firmware is using now, or `otherwise`. QEMU does not tell it at a repeated START. */
uint8_t controller_address(const controller *self, uint8_t otherwise);
/* Whether bit-banging firmware is pulling SDA low. */
bool controller_holds_sda(const controller *self);
/* Whether bit-banging firmware has left the bus idle. */
bool controller_has_stopped(const controller *self);

#endif
