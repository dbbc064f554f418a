// Tests pc_uart.c, whose port I/O is replaced when linking.

#include <startbit-bench.h>

void uart_init(uint32_t baud);
void uart_put(uint8_t byte);
uint8_t uart_get(uint8_t *errors);

uint8_t inb(uint16_t port) { return startbit_rig_read(port); }
void outb(uint16_t port, uint8_t value) { startbit_rig_write(port, value); }

static void talks(void *context) {
    (void)context;
    uart_init(9600);
    uart_put('?');
    startbit_rig_check_output("?", 1);

    startbit_rig_send_character('A', STARTBIT_FAULT_PARITY);
    startbit_rig_settle();
    uart_put('!');
    uint8_t errors, byte = uart_get(&errors);
    startbit_rig_check_input(byte, errors);
}

int main(void) { return startbit_bench_run("baud=9600 format=8E1", talks, NULL); }
