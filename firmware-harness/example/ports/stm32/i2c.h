#ifndef I2C_H
#define I2C_H

/* The clocks of GPIOB and I2C1 must be on. */
void i2c_init(void);

#endif
