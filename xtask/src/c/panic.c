/* The installed library catches its own panic, refuses a callback's call, and checks for null. */
#include <assert.h>
#include <startbit.h>
#include <stdio.h>

void sealed_panic(void);

static startbit_uart *uart;

static bool on_transmit(void *context, startbit_time at, uint16_t data) {
    (void)context, (void)data;
    assert(startbit_advance(uart, at) == STARTBIT_ERROR_IN_CALLBACK);
    sealed_panic();
    return true;
}

int main(void) {
    startbit_config config = {.size = sizeof config, .model = "16550a"};
    startbit_host host = {.size = sizeof host, .transmit = on_transmit};
    config.pacing = STARTBIT_PACING_INSTANT;
    assert(startbit_new(&config, &host, &uart) == STARTBIT_OK);
    assert(startbit_write(NULL, 0, 0, 'x') == STARTBIT_ERROR_NULL);
    assert(startbit_write(uart, 0, 0, 'x') == STARTBIT_ERROR_INTERNAL);
    puts(startbit_last_error());
    assert(startbit_advance(uart, 0) == STARTBIT_ERROR_INTERNAL);
    return startbit_free(uart);
}
