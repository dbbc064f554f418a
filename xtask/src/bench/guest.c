/* A guest that drives a 16550A as Linux's driver does, for the C rows of the benchmark.
 *
 * Usage: guest WORKLOAD COUNT. It prints the nanoseconds that the work took, and fails if bytes go
 * missing. Build it with one of -DPEER, -DINSTANT and -DREAL. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "startbit.h"

enum { RBR = 0, THR = 0, DLL = 0, IER = 1, IIR = 2, FCR = 2, LCR = 3, LSR = 5, MSR = 6 };
enum { DR = 0x01, THRE = 0x20, TRIGGER = 8, BURST = 16, ACCESS_NS = 1000, CHARACTER_NS = 86806 };

static const uint8_t input[TRIGGER] = {1, 1, 1, 1, 1, 1, 1, 1};
static long sent;
static bool interrupted;

static bool on_transmit(void *context, startbit_time at, uint16_t data) {
    (void)context, (void)at, (void)data;
    sent++;
    return true;
}

static void on_interrupt(void *context, startbit_time at, bool on) {
    (void)context, (void)at;
    interrupted = on;
}

#ifdef PEER

struct peer *peer_new(void *, bool (*)(void *, startbit_time, uint16_t),
                      void (*)(void *, startbit_time, bool));
bool peer_read(struct peer *, uint8_t, uint8_t *);
bool peer_write(struct peer *, uint8_t, uint8_t);
bool peer_receive(struct peer *, const uint8_t *, size_t);

static struct peer *uart;

static void open_chip(void) { uart = peer_new(NULL, on_transmit, on_interrupt); }
static inline void out(uint8_t offset, uint8_t value) { peer_write(uart, offset, value); }
static inline void hand_in(void) { peer_receive(uart, input, TRIGGER); }

static inline uint8_t in(uint8_t offset) {
    uint8_t value;
    peer_read(uart, offset, &value);
    return value;
}

#else

static startbit_uart *uart;

static void open_chip(void) {
    startbit_config config = {.size = sizeof config, .model = "16550a"};
    startbit_host host = {.size = sizeof host, .transmit = on_transmit, .interrupt = on_interrupt};
#ifdef INSTANT
    config.pacing = STARTBIT_PACING_INSTANT;
#endif
    if (startbit_new(&config, &host, &uart) != STARTBIT_OK) {
        exit(1);
    }
}

#ifdef REAL
static startbit_time now, timer;
static inline startbit_time after(startbit_time nanoseconds) { return now += nanoseconds; }
static inline void set_timer(void) { startbit_next_event(uart, STARTBIT_WATCH_BUS, &timer); }
#else
static inline startbit_time after(startbit_time nanoseconds) { return 0 * nanoseconds; }
static inline void set_timer(void) {}
#endif

static inline uint8_t in(uint8_t offset) {
    uint8_t value;
    startbit_read(uart, after(ACCESS_NS), offset, &value);
    set_timer();
    return value;
}

static inline void out(uint8_t offset, uint8_t value) {
    startbit_write(uart, after(ACCESS_NS), offset, value);
    set_timer();
}

static inline void hand_in(void) {
    size_t taken;
    startbit_receive(uart, after(0), input, TRIGGER, &taken);
    set_timer();
}

#endif

#ifdef REAL
static inline void run_timer(void) {
    startbit_advance(uart, now = timer);
    set_timer();
}

static inline void wait_for(startbit_time nanoseconds) {
    startbit_time end = now + nanoseconds;
    while (timer <= end) {
        run_timer();
    }
    now = end;
}

static inline void wait_for_interrupt(void) {
    while (!interrupted) {
        run_timer();
    }
}
#else
static inline void wait_for(startbit_time nanoseconds) { (void)nanoseconds; }
static inline void wait_for_interrupt(void) {}
#endif

static long poll(long count) {
    long done = 0;
    while (done < count && in(LSR) & THRE) {
        done++;
    }
    return done;
}

/* It stays one character ahead of the line, and polls again when there should be room. */
static long console(long count) {
    out(THR, 0);
    wait_for(CHARACTER_NS / 2);
    for (long left = count - 1; left > 0; left--) {
        while (!(in(LSR) & THRE)) {
        }
        out(THR, (uint8_t)left);
        wait_for(CHARACTER_NS - 2 * ACCESS_NS);
    }
    wait_for(3 * CHARACTER_NS);
    return sent;
}

static long send(long count) {
    out(IER, 0x0F);
    for (long left = count; left > 0; left -= BURST) {
        wait_for_interrupt();
        in(IIR), in(LSR), in(MSR);
        for (int byte = 0; byte < BURST; byte++) {
            out(THR, (uint8_t)byte);
        }
    }
    wait_for((BURST + 2) * CHARACTER_NS);
    return sent;
}

static long receive(long count) {
    long received = 0;
    out(IER, 0x0D);
    for (long left = count; left > 0; left -= TRIGGER) {
        hand_in();
        wait_for_interrupt();
        in(IIR);
        while (in(LSR) & DR) {
            received += in(RBR);
        }
        in(MSR), in(IIR);
    }
    return received;
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        long (*run)(long);
    } workloads[] = {{"poll", poll}, {"console", console}, {"send", send}, {"receive", receive}};

    /* 115200 baud, 8N1, and the FIFOs on with a trigger of 8. */
    open_chip();
    out(LCR, 0x83), out(DLL, 1), out(LCR, 0x03), out(FCR, 0x81);
    for (size_t i = 0; argc == 3 && i < sizeof workloads / sizeof *workloads; i++) {
        if (strcmp(argv[1], workloads[i].name) == 0) {
            struct timespec start, end;
            clock_gettime(CLOCK_MONOTONIC, &start);
            long count = atol(argv[2]), done = workloads[i].run(count);
            clock_gettime(CLOCK_MONOTONIC, &end);
            printf("%ld\n", (end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec);
            return done != count;
        }
    }
    return 2;
}
