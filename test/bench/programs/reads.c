/* reads MODE COUNT: reads the TDA9178's five bytes COUNT times, and prints how many seconds that took.
 * MODE is `client` or `i2c-dev`, which wait for each answer, or `pipelined`, which does not. */
#define _POSIX_C_SOURCE 200809L

#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/times.h>
#include <time.h>
#include <unistd.h>

#include "sandbus_link.h"

#define ADDRESS 0x20

static uint8_t bytes[5];

static void require(bool well, const char *problem) {
  if (well) return;
  fprintf(stderr, "reads: %s\n", problem);
  exit(1);
}

/* Bits 3 to 1 are the chip's ID, which is 2. */
static void check_status(uint8_t status) {
  require((status & 0x0e) == 0x04, "that is no TDA9178's status");
}

/* `sandbus exec` gives every finer clock the bench's time. */
static double coarse_seconds(void) {
  struct tms unused;
  return (double)times(&unused) / (double)sysconf(_SC_CLK_TCK);
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static double by_client(long count) {
  sandbus *bus;
  sandbus_status status = sandbus_connect(&bus, NULL, NULL);
  double start = seconds();
  for (; count > 0 && status == SANDBUS_OK; count--) {
    status = sandbus_read(bus, ADDRESS, bytes, sizeof bytes);
    if (status == SANDBUS_OK) check_status(bytes[0]);
  }
  double taken = seconds() - start;
  require(status == SANDBUS_OK, sandbus_error(bus));
  sandbus_close(bus);
  return taken;
}

static double by_device(long count) {
  int device = open("/dev/i2c-1", O_RDWR);
  require(device >= 0 && ioctl(device, I2C_SLAVE, ADDRESS) == 0, "cannot open /dev/i2c-1");
  double start = coarse_seconds();
  for (; count > 0; count--) {
    require(read(device, bytes, sizeof bytes) == sizeof bytes, "a read failed");
    check_status(bytes[0]);
  }
  return coarse_seconds() - start;
}

static void check_answer(void *context, const sandbus_response *response) {
  sandbus_view reads = response->last.reads, got;
  (void)context;
  require(response->status == SANDBUS_OK && sandbus_next_read(&reads, &got) && got.length == sizeof bytes,
          "a read failed");
  check_status(got.data[0]);
}

static double pipelined(long count) {
  const sandbus_message message = {ADDRESS, SANDBUS_READ, bytes, sizeof bytes};
  const sandbus_op op = {.kind = SANDBUS_OP_TRANSFER, .messages = &message, .message_count = 1};
  const sandbus_request request = {.ops = &op, .op_count = 1};
  sandbus_link link;
  sandbus_status status = sandbus_link_open(&link, NULL);
  link.on_answer = check_answer;
  double start = seconds();
  for (; count > 0 && status == SANDBUS_OK; count--) status = sandbus_link_queue(&link, &request);
  require(status == SANDBUS_OK && sandbus_link_drain(&link) == SANDBUS_OK, link.problem.text);
  double taken = seconds() - start;
  sandbus_link_close(&link);
  return taken;
}

int main(int argc, char **argv) {
  require(argc == 3, "give a mode and a count");
  long count = atol(argv[2]);
  if (strcmp(argv[1], "client") == 0) printf("%f\n", by_client(count));
  else printf("%f\n", strcmp(argv[1], "i2c-dev") == 0 ? by_device(count) : pipelined(count));
  return 0;
}
