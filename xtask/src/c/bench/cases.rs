//! What is done to each example, and what the bench must then say.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hooks {
    With,
    Without,
}

pub(super) struct Case {
    pub(super) name: &'static str,
    pub(super) example: &'static str,
    pub(super) hooks: Hooks,
    pub(super) optimise: &'static str,
    /// Each replaces text that stands once in the driver and its test.
    pub(super) edits: &'static [(&'static str, &'static str)],
    pub(super) options: &'static str,
    pub(super) status: i32,
    /// What the report must have.
    pub(super) says: &'static [&'static str],
}

const CHECK: i32 = 1;
const HANG: i32 = 2;
const STORM: i32 = 3;
const WARNINGS: i32 = 4;
const SETUP: i32 = 5;
const CRASH: i32 = 6;

const PC: Case = Case {
    name: "the driver with accessors",
    example: "pc",
    hooks: Hooks::Without,
    optimise: "-O0",
    edits: &[],
    options: "",
    status: 0,
    says: &[],
};

const SOC: Case =
    Case { name: "the driver with pointers", example: "soc", hooks: Hooks::With, ..PC };

/// The first line of the polled driver's `uart_put`.
const POLL: &str = "while (!(status() & THRE)) {";

pub(super) const CASES: &[Case] = &[
    PC,
    SOC,
    Case { name: "the same, optimised", optimise: "-O2", ..SOC },
    Case {
        name: "a wrong divisor",
        edits: &[("115200 / baud", "115200 / baud / 2")],
        status: CHECK,
        says: &["the chip is at 19200 baud 8E1, and the far end at 9600 baud 8E1"],
        ..PC
    },
    Case {
        name: "a lost THRE interrupt",
        edits: &[("feed(); //", "if (cause == 2) feed(); //")],
        status: HANG,
        says: &["the chip lost a THRE interrupt", "ins8250 from"],
        ..SOC
    },
    Case {
        name: "an unread LSR error",
        edits: &[(POLL, "while (!(inb(LSR) & THRE)) {")],
        status: CHECK,
        says: &["reports 0x41 with no error, where 0x41 with a parity error was sent"],
        ..PC
    },
    Case {
        name: "an endless loop",
        edits: &[(POLL, "for (uint8_t lsr = status(); lsr;) {")],
        options: "watchdog=200ms",
        status: HANG,
        says: &["an endless loop", "uart_put (", "pc_uart.c:35)"],
        ..PC
    },
    Case {
        name: "an endless poll",
        edits: &[(POLL, "while (!(status() & DR)) {")],
        options: "patience=50ms",
        status: HANG,
        says: &["no character has moved", "uart_put ("],
        ..PC
    },
    Case {
        name: "an endless sleep",
        edits: &[(POLL, "int pause(void); while (pause()) {")],
        options: "watchdog=50ms",
        status: HANG,
        says: &["an endless loop or wait", "uart_put ("],
        ..PC
    },
    Case {
        name: "a crash",
        edits: &[("*errors = errors_seen;", "errors = 0; *errors = 0;")],
        status: CRASH,
        says: &["a segmentation fault at address 0x0", "uart_get (", "pc_uart.c:43)"],
        ..PC
    },
    Case {
        name: "an abort",
        edits: &[(POLL, "for (__builtin_abort();;) {")],
        status: CRASH,
        says: &["abort was called", "uart_put ("],
        ..PC
    },
    Case {
        name: "an exit",
        edits: &[(POLL, "void exit(int); for (exit(0);;) {")],
        status: CRASH,
        says: &["exit was called"],
        ..PC
    },
    Case {
        name: "an endless recursion",
        edits: &[(POLL, "for (uart_put(byte);;) {")],
        status: CRASH,
        says: &["the stack has overflowed", "uart_put ("],
        ..PC
    },
    Case {
        name: "a race with the handler",
        edits: &[("= irq_disable();", "= false;")],
        status: CHECK,
        says: &["a race: the run passes unless the main code stalls", "at feed (", "uart_put ("],
        ..SOC
    },
    Case {
        name: "a storm",
        edits: &[("!((cause = REG(IIR)) & 1);", "(cause = 0);")],
        options: "sensing=level",
        status: STORM,
        says: &["interrupt storm"],
        ..SOC
    },
    Case {
        name: "a write with no look at LSR",
        edits: &[("uart_put('!');", "outb(0x3F8, 1), outb(0x3F8, 2), outb(0x3F8, 3);")],
        status: WARNINGS,
        says: &["warning at", "give the option allow="],
        ..PC
    },
    Case {
        name: "an assertion that leaves by longjmp",
        edits: &[
            (
                "#include <startbit-bench.h>",
                "#include <startbit-bench.h>\n#include <setjmp.h>\njmp_buf out;",
            ),
            ("uart_put('!');", "longjmp(out, 1);"),
            ("int main(void) {", "int main(void) { if (setjmp(out)) return 0;"),
        ],
        status: CHECK,
        says: &["left by longjmp"],
        ..PC
    },
    Case {
        name: "an assertion that is only recorded",
        edits: &[
            (
                "#include <startbit-bench.h>",
                "#include <startbit-bench.h>\nsize_t failed = 7; size_t count(void) { return failed; }",
            ),
            ("uart_put('!');", "uart_put('!'); failed += startbit_rig_model()[0] == 'o';"),
            ("int main(void) {", "int main(void) { startbit_bench_watch(count);"),
        ],
        status: CHECK,
        says: &["an assertion of the test framework has failed", "ox16c950 from"],
        ..PC
    },
    Case {
        name: "a table, in which statics start fresh",
        edits: &[(
            "uart_put('?');",
            "static int runs; STARTBIT_CHECK(runs++ == 0 && startbit_rig_model()[0] != 'd'); uart_put('?');",
        )],
        options: "keep-going models=16450,dw-apb,16550a starts=power-on",
        status: CHECK,
        says: &["2 passed, 1 failed", "dw-apb     power-on   fails: pc_test.c:15: a check"],
        ..PC
    },
    Case {
        name: "the wrong port",
        options: "address=0x2F8 patience=50ms watchdog=200ms",
        status: HANG,
        says: &["no register at address=0x2F8 was reached, but 0x3FB was"],
        ..PC
    },
    Case {
        name: "pointers with no hooks",
        hooks: Hooks::Without,
        status: CRASH,
        says: &["that is the chip's address; for pointers, compile"],
        ..SOC
    },
    Case {
        name: "a pointer that is not volatile",
        edits: &[("typedef volatile", "typedef")],
        options: "baud=19200",
        status: CHECK,
        says: &["no access was marked volatile"],
        ..SOC
    },
    Case {
        name: "the wrong spacing",
        options: "reg-shift=0",
        status: SETUP,
        says: &["4 bytes at 0x10000000 are more than one register"],
        ..SOC
    },
    Case {
        name: "a bit field and an atomic",
        edits: &[
            (
                "REG(LCR) &= ~0x80u;",
                "((volatile struct { unsigned : 7, dlab : 1, : 24; } *)&REG(LCR))->dlab = 0;",
            ),
            ("output.head++;", "__atomic_fetch_add(&output.head, 1, __ATOMIC_SEQ_CST);"),
        ],
        options: "seeds=1",
        ..SOC
    },
    Case {
        name: "atomics on registers",
        edits: &[
            ("REG(LCR) |= 0x80;", "__atomic_fetch_or(&REG(LCR), 0x80, __ATOMIC_RELAXED);"),
            ("REG(IER) = 0x03;", "__atomic_store_n(&REG(IER), 0x03, __ATOMIC_RELAXED);"),
            ("cause = REG(IIR)", "cause = __atomic_load_n(&REG(IIR), __ATOMIC_RELAXED)"),
        ],
        options: "seeds=1",
        ..SOC
    },
    Case {
        name: "a store that has no hook",
        edits: &[(
            "REG(MCR) = 0x0B;",
            "char *strcpy(char *, const char *), *volatile mcr = (char *)&REG(MCR), *volatile on = \"\\x0B\"; strcpy(mcr, on);",
        )],
        status: SETUP,
        says: &["an access to 0x10000010 had no hook"],
        ..SOC
    },
    Case {
        name: "a load that has no hook",
        edits: &[
            (
                "// Both the handler",
                "__attribute__((no_sanitize(\"thread\"))) uint32_t status(void) { return REG(LSR); } //",
            ),
            ("&& REG(LSR) & THRE", "&& status() & THRE"),
        ],
        status: SETUP,
        says: &["an access to 0x10000014 had no hook"],
        ..SOC
    },
    Case {
        name: "too narrow a spacing",
        edits: &[("startbit_rig_read(port)", "startbit_rig_read(0x3F8 + (port & 7) * 4)")],
        options: "patience=50ms",
        status: HANG,
        says: &["is just past the last register; is reg-shift=0 right?"],
        ..PC
    },
    Case {
        name: "a wait with interrupts masked",
        edits: &[("irq_restore(was_disabled);\n", "(void)was_disabled;\n")],
        options: "watchdog=200ms",
        status: HANG,
        says: &["interrupts are masked", "the last accesses", "uart_put ("],
        ..SOC
    },
    Case {
        name: "an endless loop with signals blocked",
        edits: &[(POLL, "int sigblock(int); for (sigblock(~0);;) {")],
        options: "watchdog=50ms",
        status: HANG,
        says: &["leave SIGXCPU unblocked"],
        ..PC
    },
    Case {
        name: "a race that is far from any interrupt",
        edits: &[
            ("= irq_disable();", "= false;"),
            (
                "output.head++;",
                "output.head++; static volatile int sum; for (int i = 0; i < 400; i++) sum += i;",
            ),
        ],
        status: CHECK,
        says: &["a race: the run passes unless the main code stalls"],
        ..SOC
    },
    Case {
        name: "a critical section that IER makes",
        edits: &[
            ("bool was_disabled = irq_disable();", "REG(IER) = 0;"),
            ("irq_restore(was_disabled);\n", "REG(IER) = 3;\n"),
        ],
        options: "sensing=level seeds=3",
        ..SOC
    },
    Case {
        name: "firmware with a memcpy of its own",
        edits: &[(
            "void uart_handler(void) {",
            "void *memcpy(void *to, const void *from, unsigned long size) { \
             while (size--) ((char *)to)[size] = ((const char *)from)[size]; return to; } \
             void uart_handler(void) {",
        )],
        options: "seeds=1",
        ..SOC
    },
    Case {
        name: "a hang, in a program that has a timer and forks",
        edits: &[
            (
                "#include <startbit-bench.h>",
                "#include <startbit-bench.h>\n#include <signal.h>\n#include <unistd.h>\nvoid tick(int _) {}",
            ),
            ("int main(void) {", "int main(void) { signal(SIGALRM, tick); ualarm(5000, 5000);"),
            (
                "uart_put('!');",
                "if (fork() == 0) { close(1); close(2); _exit(sleep(3)); } for (;;) {}",
            ),
        ],
        options: "watchdog=50ms",
        status: HANG,
        says: &["an endless loop"],
        ..PC
    },
];
