#include "host.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "controller.h"
#include "hal.h"

void host_fail(const char *cause) {
  fprintf(stderr, "tv: %s\n", cause);
  exit(1);
}

void hal_console(const char *line) {
  puts(line);
  fflush(stdout);
}

static bool parse_run_time(const char *text, uint32_t *run_ms) {
  unsigned long value = strtoul(text, NULL, 10);
  *run_ms = (uint32_t)value;
  return text[strspn(text, "0123456789")] == '\0' && value >= 1 && value <= LONGEST_RUN_MS;
}

int main(int argc, char **argv) {
  uint32_t run_ms = RUN_MS;

  if (argc > 2 || (argc == 2 && !parse_run_time(argv[1], &run_ms))) {
    fprintf(stderr, "tv: give one run time in ms, from 1 to %lu, or none to run for ever\n", LONGEST_RUN_MS);
    return 2;
  }
  port_open();
  controller_run(run_ms);
  port_close();
  return 0;
}
