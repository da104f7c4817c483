/* All that the controller needs from its hardware. Each folder in ports/ supplies these. */
#ifndef HAL_H
#define HAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
  HAL_OK,
  /* The address or a written byte was refused, and the port has sent STOP. */
  HAL_NACK,
  /* Anything else: a stuck line, a time-out, lost arbitration. The message may have got any distance. */
  HAL_BUS_ERROR
} hal_status;

/* One message each, from START to STOP, at 100 kHz or less. Addresses are 7-bit. A read NACKs its last byte. */
hal_status hal_i2c_write(uint8_t address, const uint8_t *bytes, size_t count);
hal_status hal_i2c_read(uint8_t address, uint8_t *bytes, size_t count);

/*
 * Pulses SCL only while SDA is low, nine times at most, then sends START and STOP. Nine blind pulses would
 * finish a half-written byte with ones, and the chip would store it.
 * The next message shows whether it worked. Where the operating system recovers the bus, this does nothing.
 */
void hal_i2c_recover(void);

/* May start anywhere, and wraps. */
uint32_t hal_now_ms(void);
void hal_delay_ms(uint32_t ms);

/* `line` has no line end. It must be out by the time that this returns. */
void hal_console(const char *line);

#endif
