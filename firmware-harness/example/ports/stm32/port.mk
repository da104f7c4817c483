# Bare metal on an STM32F407: I2C1 on PB6 and PB7, the console on PA2. tv.resc runs it in Renode.
CC = arm-none-eabi-gcc
PORT_SOURCES := ports/stm32/board.c ports/stm32/i2c.c
PORT_CFLAGS := -mcpu=cortex-m4 -mthumb -Os -ffreestanding
PORT_LDFLAGS := -nostdlib -T ports/stm32/stm32f407.ld -lgcc
