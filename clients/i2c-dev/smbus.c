/* SMBus commands as I2C messages: at most one write, and then at most one read. */
#include <errno.h>
#include <string.h>

#include "adapter.h"

/* x^8 + x^2 + x + 1 */
#define PEC_POLYNOMIAL 0x07

/* What follows the command byte, in either direction. */
typedef enum { NOTHING, BYTE, WORD, COUNTED_BLOCK, PLAIN_BLOCK } payload;

static payload payload_of(unsigned size, bool reading) {
  switch (size) {
  case I2C_SMBUS_BYTE: return reading ? BYTE : NOTHING;
  case I2C_SMBUS_BYTE_DATA: return BYTE;
  case I2C_SMBUS_WORD_DATA:
  case I2C_SMBUS_PROC_CALL: return WORD;
  case I2C_SMBUS_BLOCK_DATA:
  case I2C_SMBUS_BLOCK_PROC_CALL: return COUNTED_BLOCK;
  case I2C_SMBUS_I2C_BLOCK_DATA: return PLAIN_BLOCK;
  default: return NOTHING;
  }
}

static __u8 add_to_pec(__u8 pec, __u8 byte) {
  pec ^= byte;
  for (int bit = 0; bit < 8; bit++) pec = (__u8)(pec << 1 ^ ((pec & 0x80) ? PEC_POLYNOMIAL : 0));
  return pec;
}

/* Over every byte on the wire, addresses too. Bytes that end with their own PEC give 0. */
static __u8 pec_of(const struct i2c_msg *messages, size_t count) {
  __u8 pec = 0;
  for (const struct i2c_msg *message = messages; message < messages + count; message++) {
    pec = add_to_pec(pec, (__u8)(message->addr << 1 | (message->flags & I2C_M_RD)));
    for (size_t i = 0; i < message->len; i++) pec = add_to_pec(pec, message->buf[i]);
  }
  return pec;
}

static void append(struct i2c_msg *message, const __u8 *bytes, size_t count) {
  memcpy(message->buf + message->len, bytes, count);
  message->len += (__u16)count;
}

static void pack(struct i2c_msg *message, payload kind, const union i2c_smbus_data *data) {
  if (kind == BYTE) append(message, &data->byte, 1);
  if (kind == WORD) append(message, (const __u8[]){(__u8)data->word, (__u8)(data->word >> 8)}, 2);
  if (kind == COUNTED_BLOCK) append(message, data->block, 1u + data->block[0]);
  if (kind == PLAIN_BLOCK) append(message, data->block + 1, data->block[0]);
}

static void unpack(const __u8 *bytes, payload kind, union i2c_smbus_data *data) {
  if (kind == BYTE) data->byte = bytes[0];
  if (kind == WORD) data->word = (__u16)(bytes[0] | bytes[1] << 8);
  if (kind == COUNTED_BLOCK) memcpy(data->block, bytes, 1u + bytes[0]);
  if (kind == PLAIN_BLOCK) memcpy(data->block + 1, bytes, data->block[0]);
}

int smbus_transfer(client chip, bool reading, __u8 command, unsigned size, union i2c_smbus_data *data) {
  __u8 out[1 + 1 + I2C_SMBUS_BLOCK_MAX + 1] = {0}, in[1 + I2C_SMBUS_BLOCK_MAX + 1] = {0};
  struct i2c_msg messages[2], *last = NULL;
  size_t count = 0;
  const payload kind = payload_of(size, reading);
  const bool is_call = size == I2C_SMBUS_PROC_CALL || size == I2C_SMBUS_BLOCK_PROC_CALL;
  const bool sends = is_call || !reading, receives = is_call || reading;
  const bool has_command = size != I2C_SMBUS_QUICK && !(size == I2C_SMBUS_BYTE && reading);
  const bool has_pec = chip.pec && size != I2C_SMBUS_QUICK && kind != PLAIN_BLOCK;
  const __u16 flags = chip.ten_bit ? I2C_M_TEN : 0;

  if ((kind == PLAIN_BLOCK || (kind == COUNTED_BLOCK && sends)) && data->block[0] > I2C_SMBUS_BLOCK_MAX) return -EINVAL;
  if (has_command || sends) {
    last = &messages[count++];
    *last = (struct i2c_msg){(__u16)chip.address, flags, 0, out};
    if (has_command) append(last, &command, 1);
    if (sends) pack(last, kind, data);
    if (has_pec && !receives) append(last, (const __u8[]){pec_of(last, 1)}, 1);
  }
  if (receives) {
    const __u16 length = kind == NOTHING ? 0 : kind == WORD ? 2 : kind == PLAIN_BLOCK ? data->block[0] : 1;
    last = &messages[count++];
    *last = (struct i2c_msg){(__u16)chip.address, flags | I2C_M_RD, length + has_pec, in};
    if (kind == COUNTED_BLOCK) last->flags |= I2C_M_RECV_LEN;
  }

  int result = adapter_transfer(messages, count);
  if (result < 0 || !receives) return result;
  if (has_pec && pec_of(messages, count) != 0) return -EBADMSG;
  unpack(in, kind, data);
  return 0;
}
