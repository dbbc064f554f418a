/* One segment at 1 MiB, which the boot loader copies as it is. */
ENTRY(start)

PHDRS { image PT_LOAD; }

SECTIONS {
    . = 1M;
    .text : { KEEP(*(.multiboot)) *(.text .text.*) } :image
    .rodata : { *(.rodata .rodata.*) }
    .data : { *(.data .data.* .got .got.*) }
    load_end = .;
    .bss : { *(.bss .bss.*) }
    bss_end = .;
    /DISCARD/ : { *(.eh_frame* .note.* .gcc_except_table*) }
}
