/* The HAL and the pins on the AN385's peripherals. */
#include "controller.h"
#include "hal.h"
#include "pins.h"
#include "start.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CPU_HZ 25000000u

#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_VALUE REGISTER(0xE000E018)
#define SYSTICK_INTERRUPT_ON_CPU_CLOCK 7u
#define CYCLES_A_MS (CPU_HZ / 1000)
#define CYCLES_A_HALF_BIT (CPU_HZ / 200000)

#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_DIVIDER REGISTER(0x40004010)
#define UART_TX_FULL 1u
#define UART_TX_ENABLE 1u

/* The second shield's SBCon. Reading the first register gives the lines. */
#define LINES REGISTER(0x4002A000)
#define LINES_RELEASE REGISTER(0x4002A000)
#define LINES_PULL REGISTER(0x4002A004)
#define SCL 1u
#define SDA 2u

static volatile uint32_t now_ms;

void on_systick(void) {
  now_ms++;
}

uint32_t hal_now_ms(void) {
  return now_ms;
}

/* The first tick may come at once, so it does not count. */
void hal_delay_ms(uint32_t ms) {
  uint32_t start_ms = now_ms;
  /* cppcheck-suppress [duplicateExpression, unsignedPositive] */
  while (now_ms - start_ms <= ms) __asm__ volatile("wfi");
}

static void put(char character) {
  UART_DATA = (uint8_t)character;
  while (UART_STATE & UART_TX_FULL) {}
}

void hal_console(const char *line) {
  while (*line) put(*line++);
  put('\n');
}

static void set_line(uint32_t line, bool high) {
  if (high) LINES_RELEASE = line;
  else LINES_PULL = line;
}

void pin_set_scl(bool high) {
  set_line(SCL, high);
}

void pin_set_sda(bool high) {
  set_line(SDA, high);
}

bool pin_scl(void) {
  return LINES & SCL;
}

bool pin_sda(void) {
  return LINES & SDA;
}

/* SysTick counts down, and wraps every millisecond. */
void pin_pause(void) {
  uint32_t start = SYSTICK_VALUE;
  while ((start + CYCLES_A_MS - SYSTICK_VALUE) % CYCLES_A_MS < CYCLES_A_HALF_BIT) {}
}

int main(void) {
  LINES_RELEASE = SCL | SDA;
  UART_DIVIDER = CPU_HZ / 115200;
  UART_CONTROL = UART_TX_ENABLE;
  SYSTICK_RELOAD = CYCLES_A_MS - 1;
  SYSTICK_VALUE = 0;
  SYSTICK_CONTROL = SYSTICK_INTERRUPT_ON_CPU_CLOCK;
  controller_run(RUN_MS);
  return 0;
}
