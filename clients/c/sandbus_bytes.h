/* Internal: runs of bytes, and the text of an error. */
#ifndef SANDBUS_BYTES_H
#define SANDBUS_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Somebody else's bytes. Text in one has no terminator. */
typedef struct {
  const uint8_t *data;
  size_t length;
} sandbus_view;

/* Starts as all zeros. Once memory has run out it takes nothing more, so one look at `failed` does for many appends. */
typedef struct {
  uint8_t *data;
  size_t length, capacity;
  bool failed;
} sandbus_buffer;

typedef struct {
  char text[512];
} sandbus_problem;

/* Removes the first `count` bytes of `rest`, which must have them, and gives them. */
sandbus_view sandbus_view_take(sandbus_view *rest, size_t count);
/* Removes `word` if `rest` starts with it. With `any_case`, give it in lower case. */
bool sandbus_view_skip(sandbus_view *rest, const char *word, bool any_case);

bool sandbus_buffer_reserve(sandbus_buffer *buffer, size_t extra);
void sandbus_buffer_append(sandbus_buffer *buffer, const void *data, size_t length);
void sandbus_buffer_free(sandbus_buffer *buffer);

/* Always makes one line, whatever a peer or a user put in the arguments. They may include the problem's own text.
 * Gives false, for `return sandbus_complain(...)`. */
#ifdef __GNUC__
__attribute__((format(printf, 2, 3)))
#endif
bool sandbus_complain(sandbus_problem *problem, const char *format, ...);

/* The arguments of a "%.*s". */
#define SANDBUS_TEXT(view) (int)(view).length, (view).length ? (const char *)(view).data : ""

#endif
