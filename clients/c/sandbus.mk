# Include this in a GNU Makefile, then compile $(SANDBUS_SOURCES) as C along with your own, with $(SANDBUS_CFLAGS).
# It has no rules, so it leaves your default goal alone.
SANDBUS_DIR := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
SANDBUS_SOURCES := $(sort $(wildcard $(SANDBUS_DIR)/sandbus*.c))
SANDBUS_CFLAGS := -I$(SANDBUS_DIR)
