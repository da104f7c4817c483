/* Runs the script on its command line: words of a letter and, for some, a hex number.
 *   sNN  START and a raw address byte; prints + or -      wNN  write a byte; prints + or -
 *   r    read and ACK; prints the byte                    n    read and NACK; prints the byte
 *   p    STOP                                             cN   use controller N
 *   dNN  sleep for that many ticks of 1 ms                xN   exit with that status
 *   z    reset the machine, and go on after it            =NN  write a register of the bit-banged port
 *   l    start the script again */
#include "driver.h"
#include "start.h"

#define SYS_WRITEC 0x03
#define SYS_GET_CMDLINE 0x15

/* In the middle of RAM, which a reset leaves alone. */
extern char stack_top[];
#define NEXT_WORD REGISTER((uintptr_t)stack_top - 0x8000)

static volatile uint32_t ticks;
static char script[4096];

static void semihost(uint32_t call, const void *parameters) {
  register uint32_t r0 __asm__("r0") = call;
  register const void *r1 __asm__("r1") = parameters;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void print(const char *text) {
  for (; *text; text++) semihost(SYS_WRITEC, text);
}

static void print_byte(uint8_t byte) {
  const char text[] = {"0123456789ABCDEF"[byte >> 4], "0123456789ABCDEF"[byte & 15], ' ', '\0'};
  print(text);
}

void on_systick(void) {
  ticks++;
}

static void sleep(uint32_t count) {
  /* cppcheck-suppress duplicateExpression */
  for (uint32_t start = ticks; ticks - start < count;) __asm__ volatile("wfi");
}

static void perform(char letter, uint32_t number) {
  if (letter == 's') print(i2c_start((uint8_t)number) ? "+ " : "- ");
  if (letter == 'w') print(i2c_write((uint8_t)number) ? "+ " : "- ");
  if (letter == 'r' || letter == 'n') print_byte(i2c_read(letter == 'r'));
  if (letter == 'p') i2c_stop();
  if (letter == 'c') i2c_use(number);
  if (letter == 'd') sleep(number);
  if (letter == '=') REGISTER(0x4002A000 + (number >> 4)) = number & 15;
  if (letter == 'z') {
    REGISTER(0xE000ED0C) = 0x05FA0004;
    for (;;) __asm__ volatile("wfi");
  }
}

int main(void) {
  uintptr_t buffer[] = {(uintptr_t)script, sizeof script};
  semihost(SYS_GET_CMDLINE, buffer);
  REGISTER(0xE000E014) = CPU_HZ / 1000 - 1;
  REGISTER(0xE000E018) = 0;
  REGISTER(0xE000E010) = 7;
  i2c_use(0);

  while (script[NEXT_WORD]) {
    char letter = script[NEXT_WORD++];
    uint32_t number = 0;
    for (; letter != ' ' && script[NEXT_WORD] > ' '; NEXT_WORD++) {
      char digit = script[NEXT_WORD];
      number = number * 16 + (uint32_t)(digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10);
    }
    if (letter == 'x') return (int)number;
    if (letter == 'l') NEXT_WORD = 0;
    perform(letter, number);
  }
  return 0;
}
