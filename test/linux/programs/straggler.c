/* straggler exec|fork|thread
 * Ends at once, and leaves a child that is hard to see in /proc. The child speaks only if nobody ends it. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define HOPS 100

static void *survive(void *unused) {
  (void)unused;
  sleep(30);
  puts("survived");
  exit(0);
}

static void exec_again(char *self, int hops) {
  char left[16];
  if (hops == 0) survive(NULL);
  snprintf(left, sizeof left, "%d", hops - 1);
  execl(self, self, "exec", left, (char *)NULL);
  puts("cannot exec");
  exit(1);
}

int main(int argc, char **argv) {
  pthread_t thread;
  if (argc == 3) exec_again(argv[0], atoi(argv[2]));
  if (fork() != 0) return 0;
  if (strcmp(argv[1], "exec") == 0) exec_again(argv[0], HOPS);
  if (strcmp(argv[1], "thread") == 0 && pthread_create(&thread, NULL, survive, NULL) == 0) pthread_exit(NULL);
  for (int hop = 0; hop < HOPS; hop++) {
    if (fork() != 0) _exit(0);
  }
  survive(NULL);
}
