// A PC's COM1 in real time. The guest echoes what is typed, and is saved and restored on the way.
//
//     cc com1.c $(pkg-config --cflags --libs startbit)

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <startbit.h>

enum { DATA = 0, IER = 1, LCR = 3, MCR = 4 };

struct board {
    bool irq4;
};

static void check(startbit_status status) {
    if (status != STARTBIT_OK) {
        fprintf(stderr, "startbit: %s\n", startbit_last_error());
        exit(EXIT_FAILURE);
    }
}

static bool on_transmit(void *context, startbit_time at, uint16_t data) {
    (void)context;
    printf("%c at %" PRIu64 " us\n", data, at / 1000);
    return true;
}

// A callback cannot call its chip. It notes what is needed, and the main loop does it.
static void on_interrupt(void *context, startbit_time at, bool on) {
    struct board *board = context;
    (void)at;
    board->irq4 = on;
}

static startbit_uart *new_com1(struct board *board) {
    startbit_config config = {
        .size = sizeof(startbit_config),
        .model = "16550a",
        .wiring = STARTBIT_WIRING_PC,
    };
    startbit_host host = {
        .size = sizeof(startbit_host),
        .context = board,
        .transmit = on_transmit,
        .interrupt = on_interrupt,
    };
    startbit_uart *uart;
    check(startbit_new(&config, &host, &uart));
    return uart;
}

// Runs the guest's interrupt handler and the chip's timer, from `now` to `end`. The handler comes
// first, since a restored chip may have its interrupt on and no event to come.
static void run(startbit_uart *uart, const struct board *board, startbit_time now,
                startbit_time end) {
    while (now < end) {
        while (board->irq4) {
            uint8_t byte;
            check(startbit_read(uart, now, DATA, &byte));
            check(startbit_write(uart, now, DATA, byte));
        }
        startbit_time next;
        check(startbit_next_event(uart, STARTBIT_WATCH_BUS, &next));
        now = next < end ? next : end;
        check(startbit_advance(uart, now));
    }
}

int main(void) {
    struct board board = {false};
    startbit_uart *com1 = new_com1(&board);

    // The guest selects 9600 baud, 8N1, and an interrupt for each byte.
    const uint8_t setup[][2] = {{LCR, 0x80}, {0, 12}, {1, 0}, {LCR, 0x03}, {MCR, 0x08}, {IER, 0x01}};
    for (size_t i = 0; i < sizeof setup / sizeof *setup; i++) {
        check(startbit_write(com1, 0, setup[i][0], setup[i][1]));
    }

    size_t taken;
    check(startbit_receive(com1, 0, "hi!", 3, &taken));
    printf("%zu keys typed\n", taken);
    run(com1, &board, 0, 2500000);

    // Save it with a character half sent and another half received.
    size_t length = startbit_snapshot_max_size();
    void *saved = malloc(length);
    check(startbit_snapshot(com1, saved, length, &length));
    check(startbit_free(com1));

    // Carry on in a new chip, a second later.
    com1 = new_com1(&board);
    check(startbit_restore(com1, 1002500000, saved, length));
    free(saved);
    run(com1, &board, 1002500000, 2000000000);
    check(startbit_free(com1));
    return EXIT_SUCCESS;
}
