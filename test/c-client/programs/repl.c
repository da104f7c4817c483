#define _POSIX_C_SOURCE 200809L

#include "repl.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char *line, *cursor;
static size_t line_size, block_count;
static void *blocks[4096];

bool next_command(void) {
  if (line) puts("}]");
  fflush(stdout);
  while (block_count > 0) free(blocks[--block_count]);
  if (getline(&line, &line_size, stdin) < 0) return false;
  cursor = line;
  fputs("[{\"item\":\"\"", stdout);
  return true;
}

static const char *take_word(size_t *length) {
  const char *start = cursor;
  *length = strcspn(cursor, " \n");
  cursor += *length;
  cursor += strspn(cursor, " \n");
  return start;
}

bool word(const char *expected) {
  char *before = cursor;
  size_t length;
  const char *found = take_word(&length);
  if (length == strlen(expected) && memcmp(found, expected, length) == 0) return true;
  cursor = before;
  return false;
}

uint64_t number(void) {
  size_t length;
  return strtoull(take_word(&length), NULL, 0);
}

void *room(size_t size) {
  if (block_count == sizeof blocks / sizeof *blocks) abort();
  return blocks[block_count++] = calloc(size, 1);
}

static int digit(char c) {
  return c <= '9' ? c - '0' : c - 'a' + 10;
}

static uint8_t *unhex(size_t *length, size_t spare) {
  const char *hex = take_word(length);
  *length /= 2;
  uint8_t *data = room(*length + spare);
  for (size_t i = 0; i < *length; i++) data[i] = (uint8_t)(digit(hex[2 * i]) * 16 + digit(hex[2 * i + 1]));
  return data;
}

uint8_t *bytes(size_t *length) {
  return unhex(length, 0);
}

char *text(void) {
  size_t length;
  return word("null") ? NULL : (char *)unhex(&length, 1);
}

void *read_buffer(size_t *length) {
  *length = (size_t)number();
  return memset(room(*length), UNTOUCHED, *length);
}

void take_message(sandbus_message *message) {
  message->address = (unsigned)number();
  message->flags = (unsigned)number();
  if (word("null")) message->length = (size_t)number();
  else message->data = message->flags == SANDBUS_READ ? read_buffer(&message->length) : bytes(&message->length);
}

void unknown_command(void) {
  fprintf(stderr, "unknown command: %.40s\n", cursor);
  exit(1);
}

void say_number(const char *key, long long value) {
  printf(",\"%s\":%lld", key, value);
}

void say_uint64(const char *key, uint64_t value) {
  printf(",\"%s\":\"%" PRIu64 "\"", key, value);
}

void say_bytes(const char *key, const void *data, size_t length) {
  printf(",\"%s\":\"", key);
  for (size_t i = 0; i < length; i++) printf("%02x", ((const uint8_t *)data)[i]);
  putchar('"');
}

void say_text(const char *key, const char *value) {
  printf(",\"%s\":\"", key);
  for (; *value; value++) {
    if (*value == '"' || *value == '\\' || (unsigned char)*value < ' ') printf("\\u%04x", *value);
    else putchar(*value);
  }
  putchar('"');
}

void say_item(const char *kind) {
  printf("},{\"item\":\"%s\"", kind);
}
