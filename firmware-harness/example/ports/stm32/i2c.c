/* A polling master on I2C1, in the sequences of RM0090's "I2C master mode". The board has the pull-ups. */
#include "i2c.h"

#include "hal.h"
#include "stm32f407.h"

#define SPEED_KHZ 100u
#define PATIENCE_MS 25u
#define RECOVERY_PULSES 9
#define SCL_PIN 6
#define SDA_PIN 7
#define SCL (1u << SCL_PIN)
#define SDA (1u << SDA_PIN)

static void set_pin_mode(uint32_t mode) {
  const uint32_t both = 1u << 2 * SCL_PIN | 1u << 2 * SDA_PIN;
  GPIOB_MODER = (GPIOB_MODER & ~(both * MODE_MASK)) | both * mode;
}

void i2c_init(void) {
  GPIOB_OTYPER |= SCL | SDA;
  GPIOB_AFRL |= (uint32_t)AF_I2C1 << 4 * SCL_PIN | (uint32_t)AF_I2C1 << 4 * SDA_PIN;
  set_pin_mode(MODE_ALTERNATE);
  /* Nothing else clears a BUSY that a glitch or a lost STOP has left set. */
  I2C1_CR1 = SWRST;
  I2C1_CR1 = 0;
  I2C1_CR2 = CLOCK_MHZ;
  I2C1_CCR = CLOCK_MHZ * 1000u / (2 * SPEED_KHZ);
  I2C1_TRISE = CLOCK_MHZ + 1;
  I2C1_CR1 = PE;
}

static hal_status await(uint32_t flag) {
  uint32_t start_ms = hal_now_ms();
  do {
    uint32_t status = I2C1_SR1;
    if (status & (BERR | ARLO)) return HAL_BUS_ERROR;
    if (status & AF) return HAL_NACK;
    if (status & flag) return HAL_OK;
  } while (hal_now_ms() - start_ms <= PATIENCE_MS);
  return HAL_BUS_ERROR;
}

/* On HAL_OK, ADDR is still set, and holds SCL low until SR2 is read. */
static hal_status begin(uint8_t address_byte) {
  hal_status status;
  I2C1_CR1 = PE | ACK | START;
  status = await(SB);
  if (status != HAL_OK) return status;
  I2C1_DR = address_byte;
  return await(ADDR);
}

/* CR1 must not be written until the STOP is out. That clears both its bit and MSL; each Renode model clears one. */
static hal_status finish(hal_status status) {
  uint32_t start_ms = hal_now_ms();
  if (status == HAL_BUS_ERROR) return status;
  if (status == HAL_NACK) {
    I2C1_CR1 = PE | STOP;
    I2C1_SR1 = 0;
  }
  while ((I2C1_CR1 & STOP) && (I2C1_SR2 & MSL)) {
    if (hal_now_ms() - start_ms > PATIENCE_MS) return HAL_BUS_ERROR;
  }
  return status;
}

hal_status hal_i2c_write(uint8_t address, const uint8_t *bytes, size_t count) {
  hal_status status = begin((uint8_t)(address << 1));
  if (status == HAL_OK) (void)I2C1_SR2;
  for (size_t index = 0; index < count && status == HAL_OK; index++) {
    I2C1_DR = bytes[index];
    status = await(index == count - 1 ? BTF : TXE);
  }
  if (status == HAL_OK) I2C1_CR1 = PE | STOP;
  return finish(status);
}

/* Nothing holds SCL here, so STOP must be asked for before the byte is in. */
static hal_status receive_one(uint8_t *byte) {
  hal_status status;
  I2C1_CR1 = PE;
  __asm__ volatile("cpsid i");
  (void)I2C1_SR2;
  I2C1_CR1 = PE | STOP;
  __asm__ volatile("cpsie i");
  status = await(RXNE);
  if (status == HAL_OK) *byte = (uint8_t)I2C1_DR;
  return status;
}

/*
 * The controller runs one byte ahead of DR, so the NACK and the STOP are set up while BTF holds SCL low:
 * the NACK with three bytes left, the STOP with two. With only two in all, POS moves the NACK on to the second.
 */
static hal_status receive_several(uint8_t *bytes, size_t count) {
  if (count == 2) I2C1_CR1 = PE | POS;
  (void)I2C1_SR2;
  for (size_t left = count; left > 0; left--) {
    hal_status status = await(left == 3 || left == 2 ? BTF : RXNE);
    if (status != HAL_OK) return status;
    if (left == 3) I2C1_CR1 = PE;
    if (left == 2) I2C1_CR1 = PE | STOP;
    *bytes++ = (uint8_t)I2C1_DR;
  }
  return HAL_OK;
}

hal_status hal_i2c_read(uint8_t address, uint8_t *bytes, size_t count) {
  hal_status status;
  /* This controller cannot address a chip for reading without taking a byte from it. */
  if (count == 0) return hal_i2c_write(address, NULL, 0);
  status = begin((uint8_t)(address << 1 | 1));
  if (status == HAL_OK) status = count == 1 ? receive_one(bytes) : receive_several(bytes, count);
  return finish(status);
}

/* Far slower than need be, but recovery is rare. */
static void drive(uint32_t pin, bool high) {
  GPIOB_BSRR = high ? pin : pin << 16;
  hal_delay_ms(1);
}

/* The controller cannot make a lone clock pulse, so this takes the pins from it. */
void hal_i2c_recover(void) {
  GPIOB_BSRR = SCL | SDA;
  set_pin_mode(MODE_OUTPUT);
  hal_delay_ms(1);
  for (int pulses = 0; pulses < RECOVERY_PULSES && !(GPIOB_IDR & SDA); pulses++) {
    drive(SCL, false);
    drive(SCL, true);
  }
  if ((GPIOB_IDR & (SCL | SDA)) == (SCL | SDA)) {
    drive(SDA, false);
    drive(SDA, true);
  }
  i2c_init();
}
