// A polled driver for a PC's COM1. It knows nothing of the bench.

#include <stdint.h>

uint8_t inb(uint16_t port);
void outb(uint16_t port, uint8_t value);

enum { DATA = 0x3F8, IER, FCR, LCR, MCR, LSR };
enum { DR = 0x01, ERRORS = 0x1C, THRE = 0x20 };

// Any read of LSR clears its errors, so they are kept here for their character.
static uint8_t errors_seen;

static uint8_t status(void) {
    uint8_t lsr = inb(LSR);
    errors_seen |= lsr & ERRORS;
    return lsr;
}

void uart_init(uint32_t baud) {
    uint32_t divisor = 115200 / baud;
    outb(LCR, 0x80);
    outb(DATA, divisor & 0xFF);
    outb(IER, divisor >> 8);
    outb(LCR, 0x1B); // 8E1
    outb(IER, 0);
    outb(FCR, 0);
    outb(MCR, 0x03);
    while (inb(LSR) & DR) {
        inb(DATA);
    }
}

void uart_put(uint8_t byte) {
    while (!(status() & THRE)) {
    }
    outb(DATA, byte);
}

uint8_t uart_get(uint8_t *errors) {
    while (!(status() & DR)) {
    }
    *errors = errors_seen;
    errors_seen = 0;
    return inb(DATA);
}
