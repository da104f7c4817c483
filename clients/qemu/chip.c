/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "chip.h"

#include <stdlib.h>

#include "transfer.h"

#define TYPE "sandbus-bench"
#define GENERAL_CALL 0

typedef struct attachment {
  struct attachment *next;
  qemu_object *chip;
  controller master;
  /* Of the first START. */
  uint8_t address;
  /* The bench has heard that START before QEMU's event for it. */
  bool started;
} attachment;

static attachment *attachments;
static qemu_i2c_methods inherited;
static bool scanning;

static attachment *attachment_of(const qemu_object *chip) {
  attachment *each = attachments;
  while (each && each->chip != chip) each = each->next;
  if (!each) qemu_fail("the device " TYPE " cannot be added by hand; choose its bus with --bus");
  return each;
}

static bool board_answers(const attachment *self, uint8_t address) {
  qemu_node *selected = NULL;
  scanning = true;
  qemu.i2c_scan_bus(self->master.bus, address, address == GENERAL_CALL, &selected);
  scanning = false;
  bool answers = selected != NULL;
  while (selected) {
    qemu_node *next = selected->next;
    qemu.g_free(selected);
    selected = next;
  }
  return answers;
}

/* QEMU ACKs the general call if it selects any chip, whatever that chip says. So the bench is asked first. */
static bool answers_general_call(attachment *self) {
  self->started = transfer_start(&self->master, GENERAL_CALL, false);
  if (self->started) return true;
  transfer_stop(&self->master);
  /* Otherwise QEMU takes the next transfer for a general call too, and reads ones. */
  if (!board_answers(self, GENERAL_CALL)) qemu.i2c_end_transfer(self->master.bus);
  return false;
}

static bool match_and_add(qemu_object *chip, uint8_t address, bool broadcast, qemu_node **selected) {
  if (scanning) return false;
  attachment *self = attachment_of(chip);
  controller_check_state(&self->master, address);
  if (address == GENERAL_CALL ? !answers_general_call(self) : board_answers(self, address)) return false;
  self->address = address;
  qemu.i2c_slave_set_address(chip, address);
  return inherited.match_and_add(chip, address, broadcast, selected);
}

/* QEMU selects no chip afresh at a repeated START, so it would pass us a transfer that is not ours. */
static uint8_t address_now(const attachment *self) {
  uint8_t address = controller_address(&self->master, self->address);
  if (address == self->address || (address != GENERAL_CALL && !board_answers(self, address))) return address;
  qemu_fail("QEMU cannot carry a repeated START from the bench's 0x%02X to %s, 0x%02X; send a STOP between them",
            self->address, address == GENERAL_CALL ? "the general call" : "the board's own chip", address);
}

static int event(qemu_object *chip, int what) {
  attachment *self = attachment_of(chip);
  bool started = self->started;
  self->started = false;
  switch (what) {
  case QEMU_START_RECV:
  case QEMU_START_SEND:
    return !(started || transfer_start(&self->master, address_now(self), what == QEMU_START_RECV));
  case QEMU_NACK:
    transfer_nack(&self->master);
    return 0;
  case QEMU_FINISH:
    if (qemu.device_is_in_reset(chip)) transfer_abandon();
    else transfer_stop(&self->master);
    return 0;
  default:
    return 1;
  }
}

static int send(qemu_object *chip, uint8_t byte) {
  const attachment *self = attachment_of(chip);
  return !transfer_write(&self->master, address_now(self), byte);
}

static uint8_t recv(qemu_object *chip) {
  const attachment *self = attachment_of(chip);
  return transfer_read(&self->master, address_now(self));
}

static void reset(void *context) {
  const attachment *self = context;
  transfer_abandon();
  /* QEMU would keep the bench selected. A Stellaris controller stays busy too, and would hang if it were not. */
  if (self->master.kind == CONTROLLER_BIT_BANGED) qemu.i2c_end_transfer(self->master.bus);
}

static void init_class(qemu_class *made, void *unused) {
  qemu_i2c_methods *methods = qemu_i2c_methods_of(made);
  (void)unused;
  inherited = *methods;
  *methods = (qemu_i2c_methods){.send = send, .recv = recv, .event = event, .match_and_add = match_and_add};
}

void chip_register_type(void) {
  static const qemu_type type = {.name = TYPE, .parent = "i2c-slave", .class_init = init_class};
  qemu.type_register_static(&type);
}

void chip_attach(qemu_object *bus, controller master) {
  attachment *self = malloc(sizeof *self);
  if (!self) qemu_fail("out of memory");
  *self = (attachment){.next = attachments, .chip = qemu.i2c_slave_create_simple(bus, TYPE, 0), .master = master};
  attachments = self;
  qemu.qemu_register_reset(reset, self);
}
