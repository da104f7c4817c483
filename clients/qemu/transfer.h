/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns what QEMU tells a chip into operations on the bench's bus. Those that give a bool give the ACK. */
#ifndef SANDBUS_QEMU_TRANSFER_H
#define SANDBUS_QEMU_TRANSFER_H

#include "controller.h"

bool transfer_start(const controller *master, uint8_t address, bool read);
/* `address` is the one that the controller holds now, which shows a repeated START that QEMU has left out. */
bool transfer_write(const controller *master, uint8_t address, uint8_t byte);
uint8_t transfer_read(const controller *master, uint8_t address);
void transfer_nack(const controller *master);
void transfer_stop(const controller *master);

/* QEMU does not tell of a bit-banged STOP that comes straight after a repeated START. */
void transfer_look_for_stop(void);
/* For a machine reset: a STOP that no finding blames on the firmware. */
void transfer_abandon(void);

#endif
