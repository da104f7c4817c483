/* The public handle: its life, whole transfers and single operations. */
#include "sandbus_client.h"

#include <stdio.h>
#include <stdlib.h>

static sandbus_status call(sandbus *bus, const sandbus_request *request, sandbus_response *response) {
  /* A scenario reads the console before each request, and nothing else makes a static program flush it. */
  if (bus->conducted) fflush(stdout);
  sandbus_status status = sandbus_link_call(&bus->link, request, response);
  if (status == SANDBUS_LOST || status == SANDBUS_REFUSED) return status;
  bus->time_ns = response->time_ns;
  bus->sda_low = response->sda_low;
  bus->scl_low = response->scl_low;
  return status;
}

sandbus_status sandbus_connect(sandbus **bus, const char *url, const char *token) {
  const sandbus_link_options options = {.url = url, .token = token};
  const sandbus_hello hello = {.name = "C client"};
  const sandbus_request request = {.hello = &hello};
  sandbus_response response;
  if (!bus) return SANDBUS_REFUSED;
  sandbus *made = *bus = calloc(1, sizeof *made);
  if (!made) return SANDBUS_LOST;
  sandbus_status status = sandbus_link_open(&made->link, &options);
  if (status == SANDBUS_OK) status = call(made, &request, &response);
  if (status != SANDBUS_OK) {
    made->link.lost = true;
    return status;
  }
  made->realtime = response.realtime;
  made->conducted = getenv("SANDBUS_LOCKSTEP") != NULL;
  made->bit_ns = (UINT64_C(1000000000) + response.speed_hz / 2) / response.speed_hz;
  return SANDBUS_OK;
}

void sandbus_close(sandbus *bus) {
  if (bus) sandbus_link_close(&bus->link);
  free(bus);
}

const char *sandbus_error(const sandbus *bus) {
  return bus ? bus->link.problem.text : "the handle is NULL: sandbus_connect() was not called, or ran out of memory";
}

void sandbus_on_fatal(sandbus *bus, sandbus_fatal_handler *handler, void *context) {
  if (!bus) return;
  bus->on_fatal = handler;
  bus->fatal_context = context;
}

sandbus_status sandbus_client_health(const sandbus *bus) {
  return bus && !bus->link.lost ? SANDBUS_OK : SANDBUS_LOST;
}

void sandbus_client_require(sandbus *bus, sandbus_status status) {
  if (status == SANDBUS_OK) return;
  if (!bus || !bus->exiting) {
    if (bus && bus->on_fatal) bus->on_fatal(bus->fatal_context, status, sandbus_error(bus));
    fprintf(stderr, "sandbus: %s\n", sandbus_error(bus));
  }
  /* The firmware's atexit() functions may use the pins again, and exit() must not be called twice. */
  if (!bus || bus->exiting) {
    fflush(NULL);
    _Exit(SANDBUS_EXIT_STATUS);
  }
  bus->exiting = true;
  exit(SANDBUS_EXIT_STATUS);
}

sandbus_status sandbus_client_run(sandbus *bus, uint64_t advance_ns, const sandbus_op *op, sandbus_result *result) {
  sandbus_op ops[2];
  size_t count = 0;
  if (advance_ns > 0) ops[count++] = (sandbus_op){.kind = SANDBUS_OP_ADVANCE, .value = advance_ns};
  if (op) ops[count++] = *op;
  const sandbus_request request = {.ops = ops, .op_count = count};
  sandbus_response response;
  sandbus_status status = call(bus, &request, &response);
  if (result) *result = response.last;
  return status;
}

/* An operation that is not the pins'. */
static sandbus_status operate(sandbus *bus, sandbus_op op, sandbus_result *result) {
  if (!bus) return SANDBUS_LOST;
  sandbus_status status = sandbus_client_run(bus, bus->held_ns, &op, result);
  if (status == SANDBUS_REFUSED) return status;
  bus->address_is_next = op.kind == SANDBUS_OP_START && status == SANDBUS_OK;
  bus->made = SANDBUS_MADE_NOTHING;
  bus->banging = false;
  bus->held_ns = 0;
  bus->looks = 0;
  return status;
}

sandbus_status sandbus_transfer(sandbus *bus, const sandbus_message *messages, size_t count) {
  return operate(bus, (sandbus_op){.kind = SANDBUS_OP_TRANSFER, .messages = messages, .message_count = count}, NULL);
}

/* A write's data is only ever read. */
static sandbus_message write_message(unsigned address, const void *data, size_t length) {
  return (sandbus_message){address, SANDBUS_WRITE, (void *)(uintptr_t)data, length};
}

sandbus_status sandbus_write(sandbus *bus, unsigned address, const void *data, size_t length) {
  const sandbus_message message = write_message(address, data, length);
  return sandbus_transfer(bus, &message, 1);
}

sandbus_status sandbus_read(sandbus *bus, unsigned address, void *data, size_t length) {
  const sandbus_message message = {address, SANDBUS_READ, data, length};
  return sandbus_transfer(bus, &message, 1);
}

sandbus_status sandbus_write_read(sandbus *bus, unsigned address, const void *out, size_t out_length, void *in,
                                  size_t in_length) {
  const sandbus_message messages[] = {write_message(address, out, out_length), {address, SANDBUS_READ, in, in_length}};
  return sandbus_transfer(bus, messages, 2);
}

sandbus_status sandbus_start(sandbus *bus) {
  return operate(bus, (sandbus_op){.kind = SANDBUS_OP_START}, NULL);
}

sandbus_status sandbus_stop(sandbus *bus) {
  return operate(bus, (sandbus_op){.kind = SANDBUS_OP_STOP}, NULL);
}

sandbus_status sandbus_write_byte(sandbus *bus, uint8_t byte) {
  sandbus_result result;
  bool is_address = bus && bus->address_is_next;
  sandbus_status status = operate(bus, (sandbus_op){.kind = SANDBUS_OP_WRITE, .value = byte}, &result);
  if (status != SANDBUS_OK || result.ack) return status;
  if (is_address) {
    sandbus_complain(&bus->link.problem, "no chip ACKed the address byte 0x%02X, a %s 0x%02X", (unsigned)byte,
                     (byte & 1) ? "read from" : "write to", (unsigned)byte >> 1);
    return SANDBUS_ADDRESS_NACK;
  }
  sandbus_complain(&bus->link.problem, "no chip ACKed the data byte 0x%02X", (unsigned)byte);
  return SANDBUS_DATA_NACK;
}

sandbus_status sandbus_read_byte(sandbus *bus, uint8_t *byte, int ack) {
  sandbus_result result;
  const sandbus_op op = {.kind = SANDBUS_OP_READ, .ack = ack ? SANDBUS_ACK_YES : SANDBUS_ACK_NO};
  sandbus_status status = operate(bus, op, &result);
  if (status == SANDBUS_OK && byte) *byte = (uint8_t)result.byte;
  return status;
}

sandbus_status sandbus_clock(sandbus *bus, int sda, int *level) {
  sandbus_result result;
  sandbus_status status = operate(bus, (sandbus_op){.kind = SANDBUS_OP_CLOCK, .value = sda != 0}, &result);
  if (status == SANDBUS_OK && level) *level = result.sda;
  return status;
}
