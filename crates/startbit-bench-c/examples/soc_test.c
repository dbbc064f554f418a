// Tests soc_uart.c, which is compiled with hooks on its pointers.

#include <startbit-bench.h>

void uart_init(uint32_t baud);
void uart_handler(void);
void uart_put(uint8_t byte);
uint8_t uart_get(void);

bool irq_disable(void) { return startbit_rig_set_masked(true); }
void irq_restore(bool was_disabled) { startbit_rig_set_masked(was_disabled); }

static void talks_while_it_listens(void *context) {
    (void)context;
    static const char text[] = "The quick brown fox jumps over the lazy dog";
    uart_init(38400);
    startbit_rig_set_handler(uart_handler);

    startbit_rig_send("hello", 5);
    for (size_t i = 0; i < sizeof text; i++) {
        uart_put(text[i]);
    }
    startbit_rig_check_output(text, sizeof text);
    for (int i = 0; i < 5; i++) {
        startbit_rig_check_input(uart_get(), 0);
    }
}

int main(void) {
    const char *options = "address=0x10000000 reg-shift=2 baud=38400 jitter=50us seeds=20";
    return startbit_bench_run(options, talks_while_it_listens, NULL);
}
