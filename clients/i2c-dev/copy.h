#ifndef COPY_H
#define COPY_H

#include <stdbool.h>
#include <stddef.h>

/* memcpy() for the program's pointers: a bad one gives false, where the kernel would give EFAULT. */
bool copy_checked(void *to, const void *from, size_t count);

#endif
