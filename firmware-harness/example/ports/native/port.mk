# A process that makes whole transfers through the C client.
include $(SANDBUS_C)/sandbus.mk
PORT_SOURCES := host/host.c ports/native/bench.c ports/native/i2c.c $(SANDBUS_SOURCES)
PORT_CFLAGS := -Ihost $(SANDBUS_CFLAGS)
