/* This process's place in the run, and how it speaks to the user. */
#ifndef PROCESS_H
#define PROCESS_H

#include "run.h"

/* NULL outside a run, and every hook then does nothing. The functions below need a run. */
run_state *this_run(void);
const char *run_folder(void);

/* As they were when the program started: it may clear its environment. */
const char *bench_url(void);
const char *bench_token(void);

bool is_open_on(int fd, file_id file);

typedef enum { NOTE_REAL_CLOCK = 1, NOTE_SHARED_CLOCK = 2 } note_kind;

/* Prints one line, unless the run has had a note of this kind. */
__attribute__((format(printf, 2, 3))) void note(note_kind kind, const char *format, ...);

/* Prints one line, and ends the whole run with status 69. Any errno would be taken for a bus error and retried. */
__attribute__((format(printf, 1, 2), noreturn)) void give_up(const char *format, ...);

#endif
