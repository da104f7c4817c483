MEMORY {
  FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 512K
  SRAM (rw) : ORIGIN = 0x20000000, LENGTH = 128K
}

ENTRY(on_reset)

SECTIONS {
  .text : {
    LONG(ORIGIN(SRAM) + LENGTH(SRAM))
    KEEP(*(.vectors))
    *(.text* .rodata*)
    . = ALIGN(4);
  } > FLASH

  .data : ALIGN(4) {
    data_start = .;
    *(.data*)
    . = ALIGN(4);
  } > SRAM AT > FLASH
  data_image = LOADADDR(.data);

  .bss (NOLOAD) : ALIGN(4) {
    bss_start = .;
    *(.bss* COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > SRAM
}
