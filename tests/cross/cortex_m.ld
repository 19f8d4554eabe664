/* The MPS2 AN386 board. There is no heap: code that needs one does not link. The memories are larger than the limits
   in run.sh, so that a program beyond them still runs and is measured. */
MEMORY {
  flash (rx) : ORIGIN = 0x00000000, LENGTH = 512K
  ram (rw) : ORIGIN = 0x20000000, LENGTH = 256K
}
ENTRY(reset)
stack_top = ORIGIN(ram) + LENGTH(ram);

SECTIONS {
  .text : {
    LONG(stack_top)
    KEEP(*(.vectors))
    *(.text* .rodata*)
    . = ALIGN(4);
    constructors_start = .;
    KEEP(*(.init_array*))
    constructors_end = .;
  } > flash
  .ARM.exidx : { *(.ARM.exidx*) } > flash
  .data : ALIGN(8) {
    data_start = .;
    *(.data*)
    . = ALIGN(4);
    data_end = .;
  } > ram AT > flash
  data_image = LOADADDR(.data);
  .bss : {
    *(.bss* COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > ram
}
