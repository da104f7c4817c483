/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bench as QEMU sees it: a chip that answers at every address that the board's own chips leave free. */
#ifndef SANDBUS_QEMU_CHIP_H
#define SANDBUS_QEMU_CHIP_H

#include "controller.h"

void chip_register_type(void);
void chip_attach(qemu_object *bus, controller master);

#endif
