/* One for each I2C controller. Those that give a bool give whether the controller saw no error. */
#ifndef DRIVER_H
#define DRIVER_H

#include <stdbool.h>
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

extern const uint32_t CPU_HZ;

void i2c_use(unsigned controller);
bool i2c_start(uint8_t address_byte);
bool i2c_write(uint8_t byte);
uint8_t i2c_read(bool ack);
void i2c_stop(void);

#endif
