/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the bridge uses of QEMU. Distributions ship no headers for it, but their QEMU exports its functions. */
#ifndef SANDBUS_QEMU_H
#define SANDBUS_QEMU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct qemu_object qemu_object;
typedef struct qemu_class qemu_class;

enum { QEMU_CLOCK_REALTIME = 0, QEMU_CLOCK_VIRTUAL = 1 };
enum { QEMU_START_RECV = 0, QEMU_START_SEND = 1, QEMU_START_SEND_ASYNC = 2, QEMU_FINISH = 3, QEMU_NACK = 4 };

typedef struct qemu_notifier {
  void (*notify)(struct qemu_notifier *notifier, void *data);
  void *links[2];
} qemu_notifier;

/* Several times the room that QEMU needs. */
typedef struct {
  int64_t opaque[32];
} qemu_timer;

/* A list of the chips that an address selects. */
typedef struct qemu_node {
  qemu_object *chip;
  struct qemu_node *next;
} qemu_node;

/* What a class of I2C chips adds to a class of devices. `send` and `event` give 0 for an ACK. */
typedef struct {
  int (*send)(qemu_object *chip, uint8_t byte);
  void (*send_async)(qemu_object *chip, uint8_t byte);
  uint8_t (*recv)(qemu_object *chip);
  int (*event)(qemu_object *chip, int event);
  bool (*match_and_add)(qemu_object *chip, uint8_t address, bool broadcast, qemu_node **selected);
} qemu_i2c_methods;

typedef struct {
  const char *name, *parent;
  void *before[7];
  void (*class_init)(qemu_class *made, void *data);
  void *after[3];
} qemu_type;

#define QEMU_FUNCTIONS(F)                                                                                              \
  F(void, type_register_static, (const qemu_type *))                                                                   \
  F(qemu_class *, object_class_by_name, (const char *))                                                                \
  F(const char *, object_get_typename, (qemu_object *))                                                                \
  F(qemu_object *, object_dynamic_cast, (qemu_object *, const char *))                                                 \
  F(char *, object_get_canonical_path, (qemu_object *))                                                                \
  F(qemu_object *, object_resolve_path_component, (qemu_object *, const char *))                                       \
  F(qemu_object *, object_resolve_path, (const char *, bool *))                                                        \
  F(uint64_t, object_property_get_uint, (qemu_object *, const char *, void *))                                         \
  F(int, object_child_foreach_recursive, (qemu_object *, int (*)(qemu_object *, void *), void *))                      \
  F(qemu_object *, qdev_get_machine, (void))                                                                           \
  F(qemu_object *, qdev_get_parent_bus, (qemu_object *))                                                               \
  F(bool, device_is_in_reset, (qemu_object *))                                                                         \
  F(bool, sysbus_has_mmio, (qemu_object *, unsigned))                                                                  \
  F(qemu_object *, sysbus_mmio_get_region, (qemu_object *, int))                                                       \
  F(qemu_object *, i2c_slave_create_simple, (qemu_object *, const char *, uint8_t))                                    \
  F(void, i2c_slave_set_address, (qemu_object *, uint8_t))                                                             \
  F(bool, i2c_scan_bus, (qemu_object *, uint8_t, bool, qemu_node **))                                                  \
  F(void, i2c_end_transfer, (qemu_object *))                                                                           \
  F(int64_t, qemu_clock_get_ns, (int))                                                                                 \
  F(int64_t, qemu_clock_deadline_ns_all, (int, int))                                                                   \
  F(void, timer_init_full, (qemu_timer *, void *, int, int, int, void (*)(void *), void *))                            \
  F(void, timer_mod, (qemu_timer *, int64_t))                                                                          \
  F(void, qemu_add_machine_init_done_notifier, (qemu_notifier *))                                                      \
  F(void, qemu_add_exit_notifier, (qemu_notifier *))                                                                   \
  F(void, qemu_register_reset, (void (*)(void *), void *))                                                             \
  F(void, g_free, (void *))

#define QEMU_MEMBER(result, name, parameters) result(*name) parameters;
extern struct qemu_functions {
  QEMU_FUNCTIONS(QEMU_MEMBER)
} qemu;

/* Has `setup` called when QEMU registers its types, with `qemu` filled in. Fails in any other program. */
void qemu_when_ready(void (*setup)(void));

/* Of a type's objects, or 0 if it cannot be told. */
size_t qemu_instance_size(const char *type);

/* For a class_init. Fails unless the class is laid out as qemu_i2c_methods says. */
qemu_i2c_methods *qemu_i2c_methods_of(qemu_class *chip_class);

/* One line on stderr. */
__attribute__((format(printf, 1, 2))) void qemu_warn(const char *format, ...);
/* One line on stderr, and QEMU exits with status 2. */
__attribute__((format(printf, 1, 2), noreturn)) void qemu_fail(const char *format, ...);
/* From here on, a failure must not call exit(). */
void qemu_is_exiting(void);

#endif
