/* What the test programs share: a command a line on stdin, and a line of JSON for each on stdout.
 * Bytes and text travel as hex, with "-" for none. */
#ifndef REPL_H
#define REPL_H

#include "sandbus.h"

#include <stdbool.h>

/* What a read's buffer holds beforehand. */
#define UNTOUCHED 0xEE

/* Ends the last answer and frees what it took. False at the end of the input. */
bool next_command(void);
/* Takes the next word if it is this one. */
bool word(const char *expected);
uint64_t number(void);
/* Exactly as long as asked, so that a sanitizer sees any overrun. It lasts until the next command. */
void *room(size_t size);
uint8_t *bytes(size_t *length);
char *text(void);
void *read_buffer(size_t *length);
void take_message(sandbus_message *message);
void unknown_command(void);

void say_number(const char *key, long long value);
void say_uint64(const char *key, uint64_t value);
void say_bytes(const char *key, const void *data, size_t length);
void say_text(const char *key, const char *value);
/* The keys that follow go to a new item in the answer's list `kind`, or for "" to the answer itself again. */
void say_item(const char *kind);

#endif
