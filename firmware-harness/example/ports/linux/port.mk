# A plain Linux program on /dev/i2c-1. It knows nothing of Sandbus.
PORT_SOURCES := host/host.c ports/linux/linux.c
PORT_CFLAGS := -Ihost
