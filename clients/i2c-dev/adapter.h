/* The I2C adapter: what the kernel's i2c core and a bus driver do. Results are 0 or minus an errno. */
#ifndef ADAPTER_H
#define ADAPTER_H

#include <linux/i2c.h>
#include <stdbool.h>
#include <stddef.h>

/* Like most SoCs' controllers, it has no 10-bit addresses and does not bend the protocol. */
#define ADAPTER_FUNCTIONS \
  (I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL | I2C_FUNC_SMBUS_READ_BLOCK_DATA | I2C_FUNC_SMBUS_BLOCK_PROC_CALL)

/* Whom an open file talks to. */
typedef struct {
  unsigned address;
  bool ten_bit, pec;
} client;

/* Both need the bench's turn. A message with I2C_M_RECV_LEN has its length raised by the count that it reads. */
int adapter_transfer(struct i2c_msg *messages, size_t count);
int smbus_transfer(client chip, bool reading, __u8 command, unsigned size, union i2c_smbus_data *data);

#endif
