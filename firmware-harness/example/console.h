#ifndef CONSOLE_H
#define CONSOLE_H

/* Prints one line. Knows %s, %u, and %x for a byte as two hex digits; both numbers are `unsigned`. */
void console_print(const char *format, ...);

#endif
