# `make PORT=native OUT=dir` builds dir/tv. docs/example-firmware.md has the other variables.
#
# A port is a folder in ports/ with a port.mk, which sets PORT_SOURCES and may set PORT_CFLAGS, PORT_LDFLAGS and CC.
PORT = native
OUT = build/$(PORT)
LINE_RATE = 1
RUN_MS = 0
CAMERA = 0
SANDBUS_C = ../../clients/c
CFLAGS ?= -g
WARNINGS ?= -Wall -Wextra

PORTS := $(sort $(patsubst ports/%/port.mk,%,$(wildcard ports/*/port.mk)))
ifeq ($(wildcard ports/$(PORT)/port.mk),)
$(error no port "$(PORT)"; set PORT to one of: $(PORTS))
endif

# It always builds. That takes about a second, and no changed variable can leave a stale program behind.
.PHONY: tv
tv:
	mkdir -p -- "$$OUT"
	$(CC) -std=c99 $(WARNINGS) $(CFLAGS) -DLINE_RATE=$(LINE_RATE) -DRUN_MS=$(RUN_MS) -DCAMERA=$(CAMERA) -I. \
	    $(PORT_CFLAGS) $(sort $(wildcard *.c)) $(PORT_SOURCES) -o "$$OUT/tv" $(PORT_LDFLAGS) $(LDFLAGS)

# Through the environment, a folder's name may have spaces and quotes.
export OUT

include ports/$(PORT)/port.mk
