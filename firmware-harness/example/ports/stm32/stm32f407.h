/* The registers that this port uses, by the names of ST's reference manual, RM0090. */
#ifndef STM32F407_H
#define STM32F407_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* The internal oscillator, which clocks the core and both buses after a reset. */
#define CLOCK_MHZ 16u

#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB1ENR REGISTER(0x40023840u)
enum { GPIOAEN = 1 << 0, GPIOBEN = 1 << 1 };
enum { USART2EN = 1 << 17, I2C1EN = 1 << 21 };

#define GPIOA_MODER REGISTER(0x40020000u)
#define GPIOA_AFRL REGISTER(0x40020020u)
#define GPIOB_MODER REGISTER(0x40020400u)
#define GPIOB_OTYPER REGISTER(0x40020404u)
#define GPIOB_IDR REGISTER(0x40020410u)
#define GPIOB_BSRR REGISTER(0x40020418u)
#define GPIOB_AFRL REGISTER(0x40020420u)
enum { MODE_OUTPUT = 1, MODE_ALTERNATE = 2, MODE_MASK = 3 };
enum { AF_I2C1 = 4, AF_USART2 = 7 };

#define USART2_SR REGISTER(0x40004400u)
#define USART2_DR REGISTER(0x40004404u)
#define USART2_BRR REGISTER(0x40004408u)
#define USART2_CR1 REGISTER(0x4000440Cu)
enum { USART_TC = 1 << 6 };
enum { USART_TE = 1 << 3, USART_UE = 1 << 13 };

#define I2C1_CR1 REGISTER(0x40005400u)
#define I2C1_CR2 REGISTER(0x40005404u)
#define I2C1_DR REGISTER(0x40005410u)
#define I2C1_SR1 REGISTER(0x40005414u)
#define I2C1_SR2 REGISTER(0x40005418u)
#define I2C1_CCR REGISTER(0x4000541Cu)
#define I2C1_TRISE REGISTER(0x40005420u)
enum { PE = 1 << 0, START = 1 << 8, STOP = 1 << 9, ACK = 1 << 10, POS = 1 << 11, SWRST = 1 << 15 };
enum { SB = 1 << 0, ADDR = 1 << 1, BTF = 1 << 2, RXNE = 1 << 6, TXE = 1 << 7 };
enum { BERR = 1 << 8, ARLO = 1 << 9, AF = 1 << 10 };
enum { MSL = 1 << 0 };

#define SYST_CSR REGISTER(0xE000E010u)
#define SYST_RVR REGISTER(0xE000E014u)
#define SYST_CVR REGISTER(0xE000E018u)
enum { SYST_ENABLE = 1 << 0, SYST_TICKINT = 1 << 1, SYST_CORE_CLOCK = 1 << 2 };

#endif
