/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "transfer.h"

#include "bench.h"

#define NOBODY_DRIVES 0xff
/* A bit-banged byte is told at its ACK. */
#define WRITE_AGE_BITS 9

static struct {
  /* NULL from STOP to START. */
  const controller *master;
  uint8_t address_byte;
  bool address_acked;
  /* The master's answer to the byte read last, which goes with the next op. */
  sandbus_ack answer;
  /* QEMU has asked for a byte that the bench has not been asked for. */
  bool read_withheld;
} transfer;

/* Whose transfer a START on another bus cut short. */
static const controller *displaced;

static sandbus_op next_op(sandbus_op_kind kind, uint8_t value) {
  sandbus_op op = {.kind = kind, .value = value, .previous_ack = transfer.answer};
  transfer.answer = SANDBUS_ACK_UNSEEN;
  transfer.read_withheld = false;
  return op;
}

static unsigned age(unsigned bits) {
  return transfer.master->kind == CONTROLLER_BIT_BANGED ? bits : 0;
}

static void warn_once(bool *warned, const char *problem) {
  if (!*warned) qemu_warn("warning: at address 0x%02X, %s", transfer.address_byte >> 1, problem);
  *warned = true;
}

bool transfer_start(const controller *master, uint8_t address, bool read) {
  if (master == displaced) displaced = NULL;
  if (transfer.master && transfer.master != master) displaced = transfer.master;
  transfer.master = master;
  transfer.address_byte = (uint8_t)(address << 1 | read);

  const sandbus_op ops[] = {next_op(SANDBUS_OP_START, 0), {.kind = SANDBUS_OP_WRITE, .value = transfer.address_byte}};
  transfer.address_acked = bench_address(ops, age(BENCH_LONGEST_AGE_BITS));
  return transfer.address_acked;
}

/* Whether a chip is listening for this byte. */
static bool carry_on(const controller *master, uint8_t address, bool read) {
  static bool warned;
  if (master == displaced) {
    qemu_fail("the firmware uses two I2C controllers at once, and the bench has one bus; choose one with --bus");
  }
  if (transfer.master == master && transfer.address_byte == (address << 1 | read)) return transfer.address_acked;
  if (transfer_start(master, address, read)) return true;
  warn_once(&warned, "a repeated START was NACKed, and this controller's model does not tell the firmware");
  return false;
}

bool transfer_write(const controller *master, uint8_t address, uint8_t byte) {
  static bool warned;
  if (!carry_on(master, address, false)) return false;
  const sandbus_op op = next_op(SANDBUS_OP_WRITE, byte);
  if (bench_write(&op, age(WRITE_AGE_BITS))) return true;
  if (master->limitations & SANDBUS_CANNOT_DELIVER_DATA_NACK) {
    warn_once(&warned, "a byte was NACKed, and this controller's model may not tell the firmware");
  }
  return false;
}

static uint8_t read_byte(void) {
  const sandbus_op op = next_op(SANDBUS_OP_READ, 0);
  uint8_t byte = (uint8_t)bench_ask(&op, 1, 0).byte;
  /* QEMU tells of a NACK, and of no ACK. */
  if (!(transfer.master->limitations & SANDBUS_CANNOT_SEE_MASTER_ACK)) transfer.answer = SANDBUS_ACK_YES;
  return byte;
}

/* The byte was no STOP after all, and QEMU has given the firmware ones for it. */
static void catch_up(void) {
  static bool warned;
  if (!transfer.read_withheld) return;
  read_byte();
  warn_once(&warned, "the firmware held SDA low into a byte that it read, and got wrong data; let go after each ACK");
}

uint8_t transfer_read(const controller *master, uint8_t address) {
  if (!carry_on(master, address, true)) return NOBODY_DRIVES;
  catch_up();
  /* QEMU takes any rise of SCL for the start of a byte, also the one in a STOP. A probe must consume nothing. */
  if (!controller_holds_sda(master)) return read_byte();
  transfer.read_withheld = true;
  return NOBODY_DRIVES;
}

void transfer_nack(const controller *master) {
  if (transfer.master != master) return;
  catch_up();
  if (transfer.answer == SANDBUS_ACK_YES) transfer.answer = SANDBUS_ACK_NO;
}

void transfer_stop(const controller *master) {
  if (master == displaced) displaced = NULL;
  if (!master || transfer.master != master) return;
  const sandbus_op op = next_op(SANDBUS_OP_STOP, 0);
  transfer.master = NULL;
  bench_tell(&op);
}

void transfer_look_for_stop(void) {
  if (transfer.master && controller_has_stopped(transfer.master)) qemu.i2c_end_transfer(transfer.master->bus);
}

void transfer_abandon(void) {
  if (transfer.answer == SANDBUS_ACK_YES) transfer.answer = SANDBUS_ACK_UNSEEN;
  transfer_stop(transfer.master);
  displaced = NULL;
}
