/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where the library starts: once QEMU has built its machine, this puts the bench on the machine's I2C buses. */
#define _GNU_SOURCE

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"
#include "chip.h"
#include "transfer.h"

/* Set by the launcher: the path of one bus, or empty for all. */
#define BUS_VARIABLE "SANDBUS_QEMU_BUS"

typedef struct {
  char *path;
  qemu_object *object;
  controller master;
} i2c_bus;

typedef struct {
  i2c_bus *buses;
  size_t count;
} bus_list;

static char *wanted_path;

static int collect(qemu_object *object, void *context) {
  bus_list *list = context;
  if (!qemu.object_dynamic_cast(object, "i2c-bus")) return 0;
  i2c_bus *longer = realloc(list->buses, (list->count + 1) * sizeof *longer);
  if (!longer) qemu_fail("out of memory");
  longer[list->count++] = (i2c_bus){qemu.object_get_canonical_path(object), object, controller_of(object)};
  list->buses = longer;
  return 0;
}

static int by_path(const void *a, const void *b) {
  return strverscmp(((const i2c_bus *)a)->path, ((const i2c_bus *)b)->path);
}

static bool is_behind_multiplexer(const i2c_bus *bus) {
  return bus->object != bus->master.bus;
}

/* A bus behind a multiplexer is reached through the one above it, unless it is the one that was named. */
static bool is_wanted(const i2c_bus *bus) {
  return *wanted_path ? strcmp(bus->path, wanted_path) == 0 : !is_behind_multiplexer(bus);
}

static void refuse_path(const char *machine, bus_list list) {
  char choices[7000] = "";
  for (size_t index = 0; index < list.count; index++) {
    const i2c_bus *bus = &list.buses[index];
    uint64_t location = controller_location(&bus->master);
    char where[32] = "";
    size_t used = strlen(choices);
    if (location) snprintf(where, sizeof where, " (at 0x%" PRIX64 ")", location);
    snprintf(choices + used, sizeof choices - used, "%s%s%s", used ? ", " : "", bus->path, where);
  }
  qemu_fail("%s has no I2C bus \"%.200s\"; give --bus one of %s", machine, wanted_path, choices);
}

static void attach(qemu_notifier *notifier, void *unused) {
  char machine[100], name[120];
  bus_list list = {NULL, 0};
  uint32_t limitations = 0;
  bool attached = false;
  (void)notifier;
  (void)unused;

  snprintf(machine, sizeof machine, "%s", qemu.object_get_typename(qemu.qdev_get_machine()));
  char *suffix = strstr(machine, "-machine");
  if (suffix) *suffix = '\0';

  qemu.object_child_foreach_recursive(qemu.qdev_get_machine(), collect, &list);
  if (list.count == 0) qemu_fail("QEMU's %s has no I2C bus; use a machine that has one, such as mps2-an385", machine);
  qsort(list.buses, list.count, sizeof *list.buses, by_path);

  for (size_t index = 0; index < list.count; index++) {
    const i2c_bus *bus = &list.buses[index];
    if (!is_wanted(bus)) continue;
    chip_attach(bus->object, bus->master);
    limitations |= bus->master.limitations;
    attached = true;
  }
  if (!attached) refuse_path(machine, list);
  for (size_t index = 0; index < list.count; index++) qemu.g_free(list.buses[index].path);
  free(list.buses);

  snprintf(name, sizeof name, "QEMU on %s", machine);
  bench_join(name, limitations, transfer_look_for_stop);
}

static void setup(void) {
  /* It does nothing. The launcher asks for one, so a QEMU that has not loaded this library refuses to start. */
  static const qemu_type proof = {.name = "sandbus-bridge", .parent = "device"};
  static qemu_notifier machine_built = {.notify = attach};
  qemu.type_register_static(&proof);
  chip_register_type();
  qemu.qemu_add_machine_init_done_notifier(&machine_built);
}

__attribute__((constructor)) static void load(void) {
  const char *path = getenv(BUS_VARIABLE);
  /* The programs that QEMU starts inherit the library, and it must leave them alone. */
  if (!path) return;
  wanted_path = strdup(path);
  if (!wanted_path) qemu_fail("out of memory");
  unsetenv(BUS_VARIABLE);
  qemu_when_ready(setup);
}
