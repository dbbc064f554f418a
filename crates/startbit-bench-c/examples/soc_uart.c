// An interrupt-driven driver for a UART at a fixed address. It knows nothing of the bench.

#include <stdbool.h>
#include <stdint.h>

bool irq_disable(void);
void irq_restore(bool was_disabled);

typedef volatile uint32_t reg;
#define REG(offset) (((reg *)0x10000000)[offset])

enum { DATA, IER, IIR, FCR = IIR, LCR, MCR, LSR, MSR };
enum { DR = 0x01, THRE = 0x20, SIZE = 32 };

struct ring {
    volatile uint8_t bytes[SIZE];
    volatile unsigned head, tail;
};
static struct ring input, output;

void uart_init(uint32_t baud) {
    uint32_t divisor = 115200 / baud;
    REG(LCR) = 0x03;
    REG(LCR) |= 0x80;
    REG(DATA) = divisor & 0xFF;
    REG(IER) = divisor >> 8;
    REG(LCR) &= ~0x80u;
    REG(IER) = 0;
    REG(FCR) = 0;
    REG(MCR) = 0x0B;
    while (REG(LSR) & DR) {
        (void)REG(DATA);
    }
    REG(IER) = 0x03;
}

// Both the handler and the main code call this.
static void feed(void) {
    if (output.tail != output.head && REG(LSR) & THRE) {
        REG(DATA) = output.bytes[output.tail % SIZE];
        output.tail++;
    }
}

void uart_handler(void) {
    for (uint32_t cause; !((cause = REG(IIR)) & 1);) {
        if (cause == 4) {
            input.bytes[input.head % SIZE] = REG(DATA);
            input.head++;
        }
        feed(); // whatever the cause, since the oldest chips can lose a THRE interrupt
    }
}

void uart_put(uint8_t byte) {
    while (output.head - output.tail == SIZE) {
    }
    output.bytes[output.head % SIZE] = byte;
    output.head++;
    bool was_disabled = irq_disable();
    feed();
    irq_restore(was_disabled);
}

uint8_t uart_get(void) {
    while (input.head == input.tail) {
    }
    uint8_t byte = input.bytes[input.tail % SIZE];
    input.tail++;
    return byte;
}
