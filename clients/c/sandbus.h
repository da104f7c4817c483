/* The C client of Sandbus: a firmware's host build reaches a bench's I2C bus and clock through it.
 * This is the only public header. Every other one in this folder may change in any release.
 * A handle is one bus master, for one thread at a time. Handles share nothing. */
#ifndef SANDBUS_H
#define SANDBUS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sandbus sandbus;

/* Later releases may add values, so take any that you do not know as a failure. */
typedef enum sandbus_status {
  SANDBUS_OK = 0,

  /* What can happen on a real bus. */
  SANDBUS_BUS_BUSY = 1, /* SDA is held low, or another master owns the bus. */
  SANDBUS_ADDRESS_NACK = 2,
  SANDBUS_DATA_NACK = 3,
  SANDBUS_TIMEOUT = 4, /* SCL was held low for too long. A silent server is SANDBUS_LOST. */
  SANDBUS_ARBITRATION_LOST = 5,
  SANDBUS_MASTER_RESET = 6,

  /* What cannot: the test itself is broken. Never pass these to firmware as bus errors. */
  SANDBUS_REFUSED = 100, /* A bad argument or setting. Nothing happened on the bus. */
  SANDBUS_LOST = 101     /* There is no server any more. Every later call on the handle fails too. */
} sandbus_status;

/* Joins a bench. A NULL `url` means $SANDBUS_URL, and a NULL `token` $SANDBUS_TOKEN.
 * Even after a failure, pass `*bus` to sandbus_error() for the cause and then to sandbus_close(). */
sandbus_status sandbus_connect(sandbus **bus, const char *url, const char *token);

/* Sends no STOP. Takes NULL too. In a forked child it leaves the parent's connection alone. */
void sandbus_close(sandbus *bus);

/* One line on the latest failure, or "" if there was none. Valid until the handle's next call. */
const char *sandbus_error(const sandbus *bus);

/* Whole transfers, from START to STOP, in one round trip. Addresses are 7-bit.
 * A read's last byte is NACKed. A read that does not complete leaves its buffer as it was. */

#define SANDBUS_WRITE 0u
#define SANDBUS_READ 1u

typedef struct sandbus_message {
  unsigned address;
  unsigned flags; /* SANDBUS_WRITE or SANDBUS_READ */
  void *data;
  size_t length; /* 0 makes an address probe. */
} sandbus_message;

/* Repeated STARTs join the messages. */
sandbus_status sandbus_transfer(sandbus *bus, const sandbus_message *messages, size_t count);
sandbus_status sandbus_write(sandbus *bus, unsigned address, const void *data, size_t length);
sandbus_status sandbus_read(sandbus *bus, unsigned address, void *data, size_t length);
sandbus_status sandbus_write_read(sandbus *bus, unsigned address, const void *out, size_t out_length, void *in,
                                  size_t in_length);

/* Single operations, for a driver that works byte by byte. */

/* START, or repeated START. */
sandbus_status sandbus_start(sandbus *bus);
/* The first byte after a START is address << 1 | read. Its NACK is SANDBUS_ADDRESS_NACK, any other's
 * SANDBUS_DATA_NACK. No STOP follows either by itself. */
sandbus_status sandbus_write_byte(sandbus *bus, uint8_t byte);
/* `ack` is the master's answer: 0 for the last byte of a read. */
sandbus_status sandbus_read_byte(sandbus *bus, uint8_t *byte, int ack);
sandbus_status sandbus_stop(sandbus *bus);
/* One SCL pulse. `sda` 0 pulls SDA low and 1 releases it. `level`, unless NULL, gets what was on the wire. */
sandbus_status sandbus_clock(sandbus *bus, int sda, int *level);

/* Time. */

/* Moves a virtual bench's clock on. On a real-time bench it really sleeps. */
sandbus_status sandbus_sleep_ns(sandbus *bus, uint64_t ns);
/* The bench's time. See sandbus_on_fatal(). */
uint64_t sandbus_now_ns(sandbus *bus);

/* Open-drain pins, for firmware that bit-bangs: 0 pulls a line low, anything else releases it. Both start released.
 * Reading gives the level on the wire, 0 or 1. Delay with sandbus_sleep_ns(). See sandbus_on_fatal(). */

void sandbus_set_scl(sandbus *bus, int level);
void sandbus_set_sda(sandbus *bus, int level);
int sandbus_get_scl(sandbus *bus);
int sandbus_get_sda(sandbus *bus);

/* The pins and sandbus_now_ns() have no status to give, and without a server any answer would be a lie: a low SDA
 * reads as an ACK, and a high one as a NACK. So they print the cause on stderr and exit with SANDBUS_EXIT_STATUS.
 * A handler is called first, and can prevent both by not returning: by longjmp(), say. NULL removes it. */

#define SANDBUS_EXIT_STATUS 69

typedef void sandbus_fatal_handler(void *context, sandbus_status status, const char *message);
void sandbus_on_fatal(sandbus *bus, sandbus_fatal_handler *handler, void *context);

#ifdef __cplusplus
}
#endif

#endif
