#include "console.h"

#include <stdarg.h>

#include "hal.h"

static char line[64];
static size_t length;

static void put(char character) {
  if (length < sizeof line - 1) line[length++] = character;
}

static void put_number(unsigned value, unsigned base, int digits) {
  if (value >= base || digits > 1) put_number(value / base, base, digits - 1);
  put("0123456789ABCDEF"[value % base]);
}

void console_print(const char *format, ...) {
  va_list values;
  va_start(values, format);
  for (length = 0; *format; format++) {
    if (*format != '%') {
      put(*format);
    } else if (*++format == 's') {
      for (const char *text = va_arg(values, const char *); *text; text++) put(*text);
    } else if (*format == 'x') {
      put_number(va_arg(values, unsigned), 16, 2);
    } else {
      put_number(va_arg(values, unsigned), 10, 1);
    }
  }
  va_end(values);
  line[length] = '\0';
  hal_console(line);
}
