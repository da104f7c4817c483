/* Start-up, time and the console. */
#include "controller.h"
#include "hal.h"
#include "i2c.h"
#include "stm32f407.h"

#define BAUD 115200u
#define TX_PIN 2

extern uint32_t data_image[], data_start[], bss_start[], bss_end[];

static volatile uint32_t now_ms;

uint32_t hal_now_ms(void) {
  return now_ms;
}

void hal_delay_ms(uint32_t ms) {
  uint32_t start_ms = hal_now_ms();
  /* The first tick may come at once, so it does not count. */
  while (hal_now_ms() - start_ms <= ms) __asm__ volatile("wfi");
}

static void put(char character) {
  USART2_DR = (uint8_t)character;
  while (!(USART2_SR & USART_TC)) {}
}

void hal_console(const char *line) {
  while (*line) put(*line++);
  put('\r');
  put('\n');
}

static void on_tick(void) {
  now_ms++;
}

static void halt(void) {
  for (;;) __asm__ volatile("wfi");
}

static void start_peripherals(void) {
  RCC_AHB1ENR |= GPIOAEN | GPIOBEN;
  RCC_APB1ENR |= USART2EN | I2C1EN;
  /* A peripheral ignores writes until its clock has run for two cycles. */
  (void)RCC_APB1ENR;

  GPIOA_AFRL |= AF_USART2 << 4 * TX_PIN;
  GPIOA_MODER |= MODE_ALTERNATE << 2 * TX_PIN;
  USART2_BRR = (CLOCK_MHZ * 1000000u + BAUD / 2) / BAUD;
  USART2_CR1 = USART_UE | USART_TE;
  /* From here on, each write to DR follows a read of SR, which is what clears TC. */
  (void)USART2_SR;

  SYST_RVR = CLOCK_MHZ * 1000u - 1;
  SYST_CVR = 0;
  SYST_CSR = SYST_CORE_CLOCK | SYST_TICKINT | SYST_ENABLE;
  i2c_init();
}

void on_reset(void);
void on_reset(void) {
  const uint32_t *image = data_image;
  /* .bss follows .data. Volatile, or the compiler would call a memset that is not there. */
  for (volatile uint32_t *word = data_start; word != bss_end; word++) {
    *word = (uintptr_t)word < (uintptr_t)bss_start ? *image++ : 0;
  }
  start_peripherals();
  controller_run(RUN_MS);
  halt();
}

/* From exception 1 on; the linker script puts the stack pointer before them. The other faults escalate to HardFault. */
enum { RESET, NMI, HARD_FAULT, SYSTICK = 14 };
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    [RESET] = on_reset, [NMI] = halt, [HARD_FAULT] = halt, [SYSTICK] = on_tick};
