/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The connection to the bench, on QEMU's virtual clock. QEMU's big lock keeps its threads from sharing it.
 * Nothing here returns from a failure: firmware must never run on with made-up answers. */
#ifndef SANDBUS_QEMU_BENCH_H
#define SANDBUS_QEMU_BENCH_H

#include "sandbus_proto.h"

/* From START to the address's ACK. No event comes later than this after the start of what it tells. */
#define BENCH_LONGEST_AGE_BITS 10

/* `watch` is called at least once in every millisecond of the machine's time. */
void bench_join(const char *name, uint32_t limitations, void (*watch)(void));

/* Gives the last op's result. The ops began `age_bits` bit times ago. */
sandbus_result bench_ask(const sandbus_op *ops, size_t count, unsigned age_bits);
/* The ACK of a START and its address, which are the two ops, or of a byte that is written after them.
 * Neither waits, or even sends, if the bench has promised the ACK. */
bool bench_address(const sandbus_op ops[2], unsigned age_bits);
bool bench_write(const sandbus_op *op, unsigned age_bits);
/* Does not wait. */
void bench_tell(const sandbus_op *op);

#endif
