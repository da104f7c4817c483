/* What the libFuzzer targets share. Besides the sanitizers' findings, a broken promise ends the run. */
#ifndef FUZZ_H
#define FUZZ_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sandbus_proto.h"
#include "sandbus_wire.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define PROMISE(condition) ((condition) ? (void)0 : (fprintf(stderr, "broken promise: %s\n", #condition), abort()))

static inline bool is_one_line(const sandbus_problem *problem) {
  return memchr(problem->text, '\0', sizeof problem->text) && problem->text[0] && !strpbrk(problem->text, "\r\n");
}

static inline bool lies_in(sandbus_view part, sandbus_view whole) {
  uintptr_t offset = (uintptr_t)part.data - (uintptr_t)whole.data;
  return part.length == 0 || (offset <= whole.length && part.length <= whole.length - offset);
}

#endif
