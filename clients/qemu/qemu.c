/* SPDX-License-Identifier: GPL-2.0-or-later */
#define _GNU_SOURCE

#include "qemu.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* As the sandbus command's own. */
#define COULD_NOT_RUN 2
#define MODULE_INIT_FIRST 0
#define NEWEST_MAJOR 11

struct qemu_functions qemu;

static void (*pending_setup)(void);
static bool exiting;

static void say(const char *format, va_list values) {
  char line[8192];
  vsnprintf(line, sizeof line, format, values);
  for (char *c = line; *c; c++) {
    if ((unsigned char)*c < ' ') *c = '?';
  }
  fprintf(stderr, "sandbus: %s\n", line);
}

void qemu_warn(const char *format, ...) {
  va_list values;
  va_start(values, format);
  say(format, values);
  va_end(values);
}

void qemu_fail(const char *format, ...) {
  va_list values;
  va_start(values, format);
  say(format, values);
  va_end(values);
  /* exit() wherever it is allowed, since QEMU's handlers put the terminal back. */
  if (!exiting) exit(COULD_NOT_RUN);
  fflush(NULL);
  _exit(COULD_NOT_RUN);
}

void qemu_is_exiting(void) {
  exiting = true;
}

/* `function` points to a function pointer. */
static bool look_up(void *function, const char *name) {
  void *found = dlsym(RTLD_DEFAULT, name);
  memcpy(function, &found, sizeof found);
  return found != NULL;
}

static void require(void *function, const char *name) {
  if (look_up(function, name)) return;
  qemu_fail("%s does not export %s, which the bridge needs; use a distribution's qemu-system program, for a target "
            "with I2C",
            program_invocation_short_name, name);
}

static void check_version(void) {
  const long long *const *(*query)(void *error);
  require(&query, "qmp_query_version");
  const long long *number = *query(NULL);
  if ((number[0] == 7 && number[1] >= 2) || (number[0] > 7 && number[0] <= NEWEST_MAJOR)) return;
  qemu_fail("QEMU %lld.%lld.%lld is not supported; use one from 7.2 to %d", number[0], number[1], number[2],
            NEWEST_MAJOR);
}

static void get_ready(void) {
  check_version();
#define QEMU_REQUIRE(result, name, parameters) require(&qemu.name, #name);
  QEMU_FUNCTIONS(QEMU_REQUIRE)
  pending_setup();
}

void qemu_when_ready(void (*setup)(void)) {
  void (*register_init)(void (*init)(void), int kind);
  if (!look_up(&register_init, "register_module_init")) {
    qemu_fail("%s is not QEMU, or is one built without --enable-modules; put a distribution's qemu-system program "
              "straight after --",
              program_invocation_short_name);
  }
  pending_setup = setup;
  register_init(get_ready, MODULE_INIT_FIRST);
}

typedef struct {
  const char *name;
  size_t class_size, instance_size;
} type_record;

/* A class starts with a pointer to its type's record. Gives zeros unless that record is as expected. */
static type_record record_of(const char *type) {
  const qemu_class *found = qemu.object_class_by_name(type);
  const type_record *record = found ? *(const type_record *const *)found : NULL;
  return record && strcmp(record->name, type) == 0 ? *record : (type_record){NULL, 0, 0};
}

size_t qemu_instance_size(const char *type) {
  return record_of(type).instance_size;
}

static qemu_i2c_methods *methods_at(qemu_class *chip_class, size_t offset) {
  return chip_class ? (qemu_i2c_methods *)((char *)chip_class + offset) : NULL;
}

qemu_i2c_methods *qemu_i2c_methods_of(qemu_class *chip_class) {
  size_t offset = record_of("device").class_size;
  if (offset > 0 && record_of("i2c-slave").class_size == offset + sizeof(qemu_i2c_methods)) {
    qemu_i2c_methods *ours = methods_at(chip_class, offset);
    /* A chip of QEMU's own, which most builds have, must have its methods in the same places. */
    const qemu_i2c_methods *known = methods_at(qemu.object_class_by_name("i2c-ddc"), offset);
    bool inherited = !ours->send && !ours->send_async && !ours->recv && !ours->event && ours->match_and_add;
    if (inherited && (!known || (known->send && !known->send_async && known->recv && known->event))) return ours;
  }
  qemu_fail("this QEMU's I2C classes are not laid out as the bridge expects; use a distribution's QEMU, from 7.2 to %d",
            NEWEST_MAJOR);
}
