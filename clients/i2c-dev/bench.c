#include "bench.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "hook.h"
#include "process.h"

/* Programs count on open() giving the lowest free number, and shells on having 0 to 255 for themselves. */
#define OUT_OF_THE_WAY_FD 700
#define SHORTER_THAN_A_ROUND_TRIP_NS (10 * MICROSECOND)

typedef struct {
  struct sockaddr_storage address;
  socklen_t length;
} peer;

static sandbus_link connection;
static bool connected;
static file_id socket_file;
static peer server;
static uint64_t told_timeout_ns, time_ns, answered_real_ns;
static __thread bool in_turn __attribute__((tls_model("initial-exec")));

void bench_take_clock(bench_turn *turn) {
  sigset_t all;
  turn->old_errno = errno;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &turn->signals);
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &turn->cancel_state);
  turn->on_bus = false;
  in_turn = true;
}

void bench_take_bus(bench_turn *turn) {
  bench_take_clock(turn);
  turn->on_bus = true;
  if (pthread_mutex_lock(&this_run()->lock) == EOWNERDEAD) pthread_mutex_consistent(&this_run()->lock);
}

void bench_end_turn(const bench_turn *turn) {
  in_turn = false;
  if (turn->on_bus) pthread_mutex_unlock(&this_run()->lock);
  pthread_setcancelstate(turn->cancel_state, NULL);
  pthread_sigmask(SIG_SETMASK, &turn->signals, NULL);
  errno = turn->old_errno;
}

bool bench_in_turn(void) {
  return in_turn;
}

/* The run remembers, so that those who wait for their turn do not each sit out the time-out again. */
static void require(sandbus_status status) {
  run_state *run = this_run();
  if (status != SANDBUS_LOST && status != SANDBUS_REFUSED) return;
  snprintf(run->loss, sizeof run->loss, "%s", connection.problem.text);
  give_up("%s", run->loss);
}

static peer peer_of(int fd) {
  peer found = {.length = sizeof found.address};
  if (getpeername(fd, (struct sockaddr *)&found.address, &found.length) != 0) found.length = 0;
  return found;
}

static void join(void) {
  const sandbus_link_options options = {.url = bench_url(), .token = bench_token()};
  struct stat status = {0};
  require(sandbus_link_open(&connection, &options));
  int moved = (int)kernel(SYS_fcntl, connection.stream.fd, F_DUPFD_CLOEXEC, OUT_OF_THE_WAY_FD, 0);
  if (moved >= 0) {
    close(connection.stream.fd);
    connection.stream.fd = moved;
  }
  kernel(SYS_fstat, connection.stream.fd, (long)&status, 0, 0);
  socket_file = id_of(&status);
  server = peer_of(connection.stream.fd);
  told_timeout_ns = 0;
  connected = true;
}

static void check_connection(void) {
  if (this_run()->loss[0]) give_up("%s", this_run()->loss);
  /* The program may have closed our descriptor, and have a file of its own under that number by now. */
  if (connected && !is_open_on(connection.stream.fd, socket_file)) connection.stream.fd = -1;
  if (connected && sandbus_socket_is_inherited(&connection.stream)) {
    /* The buffers are left alone: another of the parent's threads may have been growing one at the fork. */
    if (connection.stream.fd >= 0) close(connection.stream.fd);
    connected = false;
  }
  if (connected && connection.stream.fd < 0) bench_hang_up();
  if (!connected) join();
}

static uint64_t real_ns(void) {
  struct timespec now = {0, 0};
  kernel(SYS_clock_gettime, CLOCK_MONOTONIC, (long)&now, 0, 0);
  return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

sandbus_status bench_run(const sandbus_op *ops, size_t count, sandbus_response *response) {
  const run_state *run = this_run();
  const sandbus_hello hello = {.name = "i2c-dev", .recover_bus = true, .timeout_ns = run->timeout_ns};
  check_connection();
  const sandbus_request request = {
    .ops = ops, .op_count = count, .hello = told_timeout_ns == run->timeout_ns ? NULL : &hello};
  sandbus_status status = sandbus_link_call(&connection, &request, response);
  require(status);
  if (request.hello && response->realtime == run->virtual_clock) {
    give_up("%s has another kind of clock than this run's bench; give it a `sandbus exec` of its own", bench_url());
  }
  told_timeout_ns = run->timeout_ns;
  time_ns = response->time_ns;
  answered_real_ns = real_ns();
  return status;
}

void bench_hang_up(void) {
  sandbus_link_abandon(&connection);
  connected = false;
}

uint64_t bench_time_ns(void) {
  return time_ns;
}

bool bench_time_is_fresh(void) {
  return real_ns() - answered_real_ns < SHORTER_THAN_A_ROUND_TRIP_NS;
}

bool bench_is_peer_of(int fd) {
  int old_errno = errno;
  peer other = peer_of(fd);
  errno = old_errno;
  if (other.length == 0 || other.length != server.length) return false;
  return memcmp(&other.address, &server.address, other.length) == 0;
}
