/* Threads, forked children and a signal handler, all on the bus at once. Exits with 0 if every transfer was right. */
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define THREADS 3
#define CHILDREN 3
#define ROUNDS 30

static int bus;
static volatile sig_atomic_t ticks;

/* A block read takes several round trips, between which nobody else may get in. The status, 4 or 5, is its count. */
static void read_block(void) {
  union i2c_smbus_data data = {.block = {0}};
  struct i2c_smbus_ioctl_data call = {I2C_SMBUS_READ, 0, I2C_SMBUS_BLOCK_DATA, &data};
  if (ioctl(bus, I2C_SMBUS, &call) == 0 && (data.block[0] | 1) == 5) return;
  perror("block read");
  _exit(1);
}

static void on_tick(int number) {
  (void)number;
  if (ticks++ < ROUNDS) read_block();
}

static void *work(void *unused) {
  for (int round = 0; round < ROUNDS; round++) read_block();
  return unused;
}

int main(void) {
  const struct itimerval often = {{0, 2000}, {0, 2000}};
  pthread_t threads[THREADS];
  int status;
  bus = open("/dev/i2c-1", O_RDWR);
  ioctl(bus, I2C_SLAVE, 0x20);
  signal(SIGALRM, on_tick);
  setitimer(ITIMER_REAL, &often, NULL);
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, NULL);
  for (int i = 0; i < CHILDREN; i++) {
    if (fork() == 0) _exit(work(NULL) != NULL);
  }
  work(NULL);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  while (ticks < ROUNDS) pause();
  while (wait(&status) > 0) {
    if (status != 0) return 1;
  }
  return 0;
}
