#include "start.h"

#include <stdint.h>

#define SYS_EXIT_EXTENDED 0x20
#define APPLICATION_EXIT 0x20026

/* From memory.ld. */
extern char data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

/* With no debugger to take it, the breakpoint is a fault. */
static void leave(uint32_t status) {
  const uint32_t block[] = {APPLICATION_EXIT, status};
  register uint32_t operation __asm__("r0") = SYS_EXIT_EXTENDED;
  register const uint32_t *argument __asm__("r1") = block;
  __asm__ volatile("bkpt 0xab" : : "r"(operation), "r"(argument) : "memory");
}

static void on_fault(void) {
  leave(1);
}

void reset(void) {
  uintptr_t data_bytes = (uintptr_t)data_end - (uintptr_t)data_start;
  uintptr_t bss_bytes = (uintptr_t)bss_end - (uintptr_t)bss_start;
  for (uintptr_t index = 0; index < data_bytes; index++) data_start[index] = data_image[index];
  for (uintptr_t index = 0; index < bss_bytes; index++) bss_start[index] = 0;
  leave((uint32_t)main());
}

__attribute__((section(".vectors"), used)) static const uintptr_t VECTORS[] = {
  [0] = (uintptr_t)stack_top,
  [1] = (uintptr_t)reset,
  [2] = (uintptr_t)on_fault,
  [3] = (uintptr_t)on_fault,
  [15] = (uintptr_t)on_systick,
};
