/* A decoded Response points only into its bytes, and fills no buffer unless it fits its request. */
#include "fuzz.h"

static void walk(const sandbus_response *response, sandbus_view bytes) {
  sandbus_result result;
  sandbus_event event;
  size_t count = 0;
  PROMISE(lies_in(response->message, bytes) && lies_in(response->json, bytes) && lies_in(response->addresses, bytes));
  for (sandbus_view rest = response->results; sandbus_next_result(&rest, &result); count++) {
    sandbus_view read;
    PROMISE(result.ack <= 1 && result.byte <= 255 && result.sda <= 1 && result.error <= SANDBUS_MASTER_RESET);
    while (sandbus_next_read(&result.reads, &read)) PROMISE(lies_in(read, bytes));
  }
  PROMISE(count == response->result_count);
  for (sandbus_view rest = response->events; sandbus_next_event(&rest, &event);) {
    PROMISE(lies_in(event.kind, bytes) && lies_in(event.json, bytes));
  }
}

static void deliver(const sandbus_response *response) {
  uint8_t first[2] = {0xa5, 0xa5}, second[1] = {0xa5};
  const sandbus_message messages[] = {{0x20, SANDBUS_READ, first, 2}, {0x20, SANDBUS_WRITE, NULL, 0},
                                      {0x20, SANDBUS_READ, second, 1}};
  const sandbus_op ops[] = {{.kind = SANDBUS_OP_TRANSFER, .messages = messages, .message_count = 3},
                            {.kind = SANDBUS_OP_WRITE}, {.kind = SANDBUS_OP_READ}, {.kind = SANDBUS_OP_CLOCK}};
  const sandbus_request request = {.ops = ops, .op_count = 4};
  if (!sandbus_deliver_response(&request, response)) PROMISE(first[0] == 0xa5 && first[1] == 0xa5 && second[0] == 0xa5);
  else if (response->status == SANDBUS_OK) PROMISE(response->result_count == 4 && response->last.sda >= 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  sandbus_view bytes = {data, size};
  sandbus_response response;
  sandbus_problem problem = {""};
  if (sandbus_decode_response(bytes, &response, &problem)) {
    walk(&response, bytes);
    deliver(&response);
  } else {
    PROMISE(is_one_line(&problem));
  }
  return 0;
}
