# Bare metal on Arm's MPS2 with the AN385 image, a Cortex-M3, with soft_i2c.c on a two-wire port.
CC = arm-none-eabi-gcc
PORT_SOURCES := ports/mps2-an385/start.c ports/mps2-an385/board.c ports/bitbang/soft_i2c.c
PORT_CFLAGS := -mcpu=cortex-m3 -mthumb -Os -ffreestanding -Iports/bitbang
PORT_LDFLAGS := -nostdlib -T ports/mps2-an385/memory.ld
