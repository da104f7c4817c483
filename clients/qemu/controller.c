/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "controller.h"

#include <string.h>

#include "sandbus_proto.h"

/* QEMU's bus has no lines, no timing and no second master. */
#define EVERY_CONTROLLER                                                                                               \
  (SANDBUS_CANNOT_DELIVER_STUCK_LINE | SANDBUS_CANNOT_DELIVER_CLOCK_STRETCH |                                          \
   SANDBUS_CANNOT_DELIVER_ARBITRATION_LOSS | SANDBUS_CANNOT_DELIVER_MASTER_RESET)

#define UNKNOWN_CONTROLLER                                                                                             \
  (SANDBUS_CANNOT_SEE_STOP | SANDBUS_CANNOT_SEE_MASTER_ACK | SANDBUS_CANNOT_SEE_READ_LENGTH |                          \
   SANDBUS_CANNOT_DELIVER_ADDRESS_NACK | SANDBUS_CANNOT_DELIVER_DATA_NACK)

static const struct {
  const char *type;
  controller_kind kind;
  uint32_t limitations;
} KNOWN[] = {
  {"versatile_i2c", CONTROLLER_BIT_BANGED, 0},
  {"aspeed.i2c.bus", CONTROLLER_OPAQUE, 0},
  {"stellaris-i2c", CONTROLLER_STELLARIS, SANDBUS_CANNOT_SEE_MASTER_ACK | SANDBUS_CANNOT_DELIVER_DATA_NACK},
};

#define PHASE_STOPPED 0

/* The start of what each of the two keeps after its memory region. */
typedef struct {
  const qemu_object *bus;
  int phase, master_sda, master_scl, chip_sda;
  uint8_t bits;
  int address_byte;
} bit_banged_state;

typedef struct {
  uint32_t address_byte;
} stellaris_state;

/* A controller, or a multiplexer. */
static qemu_object *owner_of(qemu_object *bus) {
  char *path = qemu.object_get_canonical_path(bus);
  *strrchr(path, '/') = '\0';
  qemu_object *owner = qemu.object_resolve_path(path, NULL);
  qemu.g_free(path);
  return owner;
}

static qemu_object *region_of(qemu_object *device) {
  bool has_one = qemu.object_dynamic_cast(device, "sys-bus-device") && qemu.sysbus_has_mmio(device, 0);
  return has_one ? qemu.sysbus_mmio_get_region(device, 0) : NULL;
}

static const void *state_of(qemu_object *device, size_t size) {
  uintptr_t start = (uintptr_t)device;
  uintptr_t end = start + qemu_instance_size(qemu.object_get_typename(device));
  uintptr_t state = (uintptr_t)region_of(device) + qemu_instance_size("memory-region");
  return state > start && state + size <= end ? (const void *)state : NULL;
}

controller controller_of(qemu_object *bus) {
  controller found = {owner_of(bus), bus, EVERY_CONTROLLER | UNKNOWN_CONTROLLER, CONTROLLER_OPAQUE, NULL};
  if (qemu.object_dynamic_cast(found.device, "i2c-slave")) return controller_of(qemu.qdev_get_parent_bus(found.device));

  for (size_t index = 0; index < sizeof KNOWN / sizeof *KNOWN; index++) {
    if (strcmp(KNOWN[index].type, qemu.object_get_typename(found.device)) != 0) continue;
    found.kind = KNOWN[index].kind;
    found.limitations = EVERY_CONTROLLER | KNOWN[index].limitations;
  }
  if (found.kind == CONTROLLER_BIT_BANGED) found.state = state_of(found.device, sizeof(bit_banged_state));
  if (found.kind == CONTROLLER_STELLARIS) found.state = state_of(found.device, sizeof(stellaris_state));
  return found;
}

uint64_t controller_location(const controller *self) {
  uint64_t location = 0;
  qemu_object *region = region_of(self->device);
  for (; region; region = qemu.object_resolve_path_component(region, "container")) {
    location += qemu.object_property_get_uint(region, "addr", NULL);
  }
  return location;
}

static const bit_banged_state *pins_of(const controller *self) {
  return self->kind == CONTROLLER_BIT_BANGED ? self->state : NULL;
}

uint8_t controller_address(const controller *self, uint8_t otherwise) {
  const bit_banged_state *pins = pins_of(self);
  if (pins) return (uint8_t)pins->address_byte >> 1;
  return self->state ? (uint8_t)((const stellaris_state *)self->state)->address_byte >> 1 : otherwise;
}

void controller_check_state(const controller *self, uint8_t address) {
  const bit_banged_state *pins = pins_of(self);
  if (self->kind == CONTROLLER_OPAQUE) return;
  if (self->state && controller_address(self, address) == address && (!pins || pins->bus == self->bus)) return;
  qemu_fail("this QEMU's %s is not laid out as the bridge expects; use a distribution's QEMU",
            qemu.object_get_typename(self->device));
}

bool controller_has_stopped(const controller *self) {
  const bit_banged_state *pins = pins_of(self);
  return pins && pins->phase == PHASE_STOPPED;
}

bool controller_holds_sda(const controller *self) {
  const bit_banged_state *pins = pins_of(self);
  return pins && pins->master_sda == 0;
}
