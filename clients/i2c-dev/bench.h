/* This process's connection to the bench. Each process has its own, made when it is first needed. */
#ifndef BENCH_H
#define BENCH_H

#include <signal.h>

#include "sandbus_link.h"

typedef struct {
  sigset_t signals;
  int cancel_state, old_errno;
  bool on_bus;
} bench_turn;

/* During a turn no signal handler runs: to the program it is all one system call. A turn on the bus also keeps out the
 * run's other threads and processes. One on the clock need not, since the virtual clock is for processes with one
 * thread; and it must not, or a debugger would wait for a program that it has stopped in mid-turn. */
void bench_take_bus(bench_turn *turn);
void bench_take_clock(bench_turn *turn);
void bench_end_turn(const bench_turn *turn);

/* Whether a hook has been called by the connection's own code. */
bool bench_in_turn(void);

/* As of the last answer. */
uint64_t bench_time_ns(void);
/* Whether that came too recently for anyone to have asked the server to move the clock, and been answered. */
bool bench_time_is_fresh(void);
/* Whether `fd` is a socket of the program's own to the same server. */
bool bench_is_peer_of(int fd);

/* These need a turn. */

/* Gives SANDBUS_OK or a bus error. If the bench is lost, it does not return. */
sandbus_status bench_run(const sandbus_op *ops, size_t count, sandbus_response *response);
/* The only way to give up the bus when a STOP cannot be made. */
void bench_hang_up(void);

#endif
