/* Has just enough of QEMU for the bridge to ask its version, which is VERSION. */
#include <stdio.h>

void register_module_init(void (*init)(void), int kind);
const long long *const *qmp_query_version(void *error);

static void (*registered)(void);

void register_module_init(void (*init)(void), int kind) {
  (void)kind;
  registered = init;
}

const long long *const *qmp_query_version(void *error) {
  static const long long number[] = {VERSION};
  static const long long *const answer = number;
  (void)error;
  return &answer;
}

int main(void) {
  if (registered) registered();
  puts("the firmware ran");
  return 0;
}
