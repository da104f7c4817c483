#include "sandbus_bytes.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

sandbus_view sandbus_view_take(sandbus_view *rest, size_t count) {
  sandbus_view taken = {rest->data, count};
  if (count > 0) rest->data += count;
  rest->length -= count;
  return taken;
}

bool sandbus_view_skip(sandbus_view *rest, const char *word, bool any_case) {
  size_t length = strlen(word);
  if (rest->length < length) return false;
  for (size_t i = 0; i < length; i++) {
    int c = rest->data[i];
    /* Not tolower(), which follows the firmware's locale. */
    if (any_case && c >= 'A' && c <= 'Z') c += 'a' - 'A';
    if (c != word[i]) return false;
  }
  sandbus_view_take(rest, length);
  return true;
}

bool sandbus_buffer_reserve(sandbus_buffer *buffer, size_t extra) {
  if (buffer->failed) return false;
  if (extra <= buffer->capacity - buffer->length) return true;
  size_t capacity = 2 * buffer->length + extra + 256;
  uint8_t *data = extra > SIZE_MAX / 4 ? NULL : realloc(buffer->data, capacity);
  if (!data) {
    buffer->failed = true;
    return false;
  }
  buffer->data = data;
  buffer->capacity = capacity;
  return true;
}

void sandbus_buffer_append(sandbus_buffer *buffer, const void *data, size_t length) {
  if (length == 0 || !sandbus_buffer_reserve(buffer, length)) return;
  memcpy(buffer->data + buffer->length, data, length);
  buffer->length += length;
}

void sandbus_buffer_free(sandbus_buffer *buffer) {
  free(buffer->data);
  memset(buffer, 0, sizeof *buffer);
}

bool sandbus_complain(sandbus_problem *problem, const char *format, ...) {
  sandbus_problem draft = {""};
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(draft.text, sizeof draft.text, format, arguments);
  va_end(arguments);
  for (char *c = draft.text; *c; c++) {
    if ((unsigned char)*c < ' ' || *c == 0x7f) *c = ' ';
  }
  /* A peer's reason can be empty, or start with a zero byte, and an empty text means that nothing failed. */
  if (!draft.text[0]) strcpy(draft.text, "no reason was given");
  *problem = draft;
  return false;
}
