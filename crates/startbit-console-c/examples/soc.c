// A system on a chip with a console on its memory-mapped bus. Its guest counts a paste of 10 KB by
// interrupt, and prints the result.
//
//     cc soc.c $(pkg-config --cflags --libs startbit-console) && ./a.out

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <startbit-console.h>

enum { UART_BASE = 0x10000000 };

static bool irq_pending; // The interrupt controller

// The glue begins.
static startbit_console *console;

static void uart_init(const char *end) {
    console = startbit_console_new("dw-apb,clock-frequency=24MHz");
    if (!console || !startbit_console_attach(console, end)) {
        fprintf(stderr, "%s\n", startbit_console_last_error());
        exit(EXIT_FAILURE);
    }
}

static uint32_t load(uint32_t address) {
    uint32_t value = (uint32_t)startbit_console_read(console, 0, address - UART_BASE, 4);
    irq_pending |= startbit_console_take_pulse(console);
    return value;
}

static void store(uint32_t address, uint32_t value) {
    startbit_console_write(console, 0, address - UART_BASE, 4, value);
    irq_pending |= startbit_console_take_pulse(console);
}
// The glue ends.

// The guest, which knows only its registers.
enum { DATA = UART_BASE, IER = UART_BASE + 0x04, FCR = UART_BASE + 0x08, LSR = UART_BASE + 0x14 };

static void guest(void) {
    unsigned bytes = 0, lines = 0;
    store(FCR, 0x07); // This would throw away what a bare chip had been given.
    store(IER, 0x01);
    while (irq_pending) {
        irq_pending = false;
        for (; load(LSR) & 0x01; bytes++) {
            lines += load(DATA) == '\n';
        }
    }

    char text[64];
    snprintf(text, sizeof text, "%u bytes in %u lines\n", bytes, lines);
    for (const char *next = text; *next; next++) {
        while (!(load(LSR) & 0x20)) {
        }
        store(DATA, (uint8_t)*next);
    }
}

int main(void) {
    static char paste[10000];
    memset(paste, 'x', sizeof paste);
    for (size_t end = 79; end < sizeof paste; end += 80) {
        paste[end] = '\n';
    }

    uart_init("stdio"); // Or "pty:/tmp/guest", or "tcp:7000"
    startbit_console_input(console, 0, paste, sizeof paste);
    guest();
    startbit_console_free(console);
    return 0;
}
