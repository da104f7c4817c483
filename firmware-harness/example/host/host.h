/* For ports that run as a process. host.c has their main() and hal_console(). */
#ifndef HOST_H
#define HOST_H

/* The port supplies these. */
void port_open(void);
void port_close(void);

/* Prints the cause on stderr and exits with status 1. */
void host_fail(const char *cause);

#endif
