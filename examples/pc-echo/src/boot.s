# From a Multiboot loader to `main` in long mode, and from IRQ 4 to `com1_interrupt`.

.set CODE, 0x08
.set TASK, 0x10

# GNU's Multiboot Specification 0.6.96, §3.1. With addresses in the header, a 64-bit file will do.
.section .multiboot, "a"
.set MAGIC, 0x1BADB002
.set HAS_ADDRESSES, 1 << 16
header:
    .long MAGIC, HAS_ADDRESSES, -(MAGIC + HAS_ADDRESSES)
    .long header, header, load_end, bss_end, start

.text
.code32
.global start
start:
    mov eax, offset level4
    mov cr3, eax
    mov eax, 1 << 5 | 1 << 9            # PAE, and SSE, which the host's target uses
    mov cr4, eax
    mov ecx, 0xC0000080                 # EFER
    rdmsr
    or eax, 1 << 8                      # long mode
    wrmsr
    mov eax, 1 << 31 | 1 << 1 | 1       # paging, a coprocessor, protection
    mov cr0, eax
    lgdt [gdt_pointer]
    ljmp CODE, offset long_mode

.code64
long_mode:
    xor eax, eax
    mov ss, eax
    lea rsp, [rip + main_stack]

    lea rax, [rip + task_state]         # its descriptor holds the address in pieces
    mov [rip + gdt + TASK + 2], ax
    shr eax, 16
    mov [rip + gdt + TASK + 4], al
    mov ax, TASK
    ltr ax

    mov edi, {com1_vector}
    lea rax, [rip + com1_entry]
    call set_gate
    mov edi, {spurious_vector}
    lea rax, [rip + spurious_entry]
    call set_gate
    lidt [rip + idt_pointer]
    call {main}

# Sends vector RDI to address RAX, with interrupts masked and on the handler's own stack. On the
# interrupted one, it would overwrite the 128 bytes that the host's target uses below RSP.
set_gate:
    shl edi, 4
    lea rdx, [rip + idt]
    mov [rdx + rdi], ax
    mov dword ptr [rdx + rdi + 2], 0x8E01 << 16 | CODE
    shr eax, 16
    mov [rdx + rdi + 6], ax
    ret

com1_entry:
    .irp register, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11
    push \register
    .endr
    sub rsp, 512
    fxsave64 [rsp]
    cld
    call {com1_interrupt}
    fxrstor64 [rsp]
    add rsp, 512
    .irp register, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax
    pop \register
    .endr
spurious_entry:
    iretq

# What the host's target expects of a C library.
.global memcpy, memmove, memset, memcmp, bcmp
memcpy:
memmove:
    mov rax, rdi
    mov rcx, rdx
    cmp rdi, rsi
    jbe 2f
    lea rdi, [rdi + rdx - 1]
    lea rsi, [rsi + rdx - 1]
    std
2:  rep movsb
    cld
    ret

memset:
    mov eax, esi
    mov rcx, rdx
    mov rdx, rdi
    rep stosb
    mov rax, rdx
    ret

memcmp:
bcmp:
    xor eax, eax
    mov rcx, rdx
    repe cmpsb
    je 2f
    sbb eax, eax                        # the flags are those of the second less the first
    not eax
    or eax, 1
2:  ret

# The host's `core` names this, although nothing unwinds.
.global rust_eh_personality
rust_eh_personality:
    ud2

.data
# The first 2 MiB map to themselves.
.balign 4096
level4:
    .quad level3 + 0b11
.balign 4096
level3:
    .quad level2 + 0b11
.balign 4096
level2:
    .quad 1 << 7 | 0b11
.balign 4096

gdt:
    .quad 0
    .quad 0x00209A0000000000            # 64-bit code
    .quad 0x0000890000000067, 0         # a task state of 104 bytes
gdt_pointer:
    .word gdt_pointer - gdt - 1
    .quad gdt
idt_pointer:
    .word 256 * 16 - 1
    .quad idt
task_state:
    .zero 36
    .quad handler_stack                 # IST1
    .zero 60

.bss
.balign 16
idt:
    .zero 256 * 16
    .zero 16 * 1024
handler_stack:
    .zero 64 * 1024
main_stack:
