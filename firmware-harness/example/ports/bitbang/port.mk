# A process that drives the C client's two pins with soft_i2c.c.
include $(SANDBUS_C)/sandbus.mk
PORT_SOURCES := host/host.c ports/native/bench.c ports/bitbang/pins.c ports/bitbang/soft_i2c.c $(SANDBUS_SOURCES)
PORT_CFLAGS := -Ihost -Iports/native $(SANDBUS_CFLAGS)
