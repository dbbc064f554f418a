/* Uses both ends of a null-modem cable through Linux's own calls, and prints what it sees. */

#include <asm/termbits.h>
#include <err.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* <termios.h> cannot be included together with the kernel's termios2. */
int tcdrain(int fd);

enum { RATE = 12345, BLOCK = 500, DTR_PULSES = 3 };

#define MUST(call) ((call) < 0 ? err(1, "%s", #call) : (void)0)

static void set_modes(int port, tcflag_t parity) {
    struct termios2 modes = {
        .c_iflag = INPCK | PARMRK,
        .c_cflag = BOTHER | CS8 | CREAD | CLOCAL | HUPCL | parity,
        .c_cc = {[VMIN] = 1},
        .c_ispeed = RATE,
        .c_ospeed = RATE,
    };
    MUST(ioctl(port, TCSETS2, &modes));
}

static struct serial_icounter_struct counts(int port) {
    struct serial_icounter_struct now;
    MUST(ioctl(port, TIOCGICOUNT, &now));
    return now;
}

static void read_all(int port, unsigned char *bytes, size_t count) {
    for (size_t done = 0; done < count;) {
        ssize_t more = read(port, bytes + done, count - done);
        if (more <= 0) err(1, "read");
        done += (size_t)more;
    }
}

static long long microseconds(void) {
    struct timespec now;
    MUST(clock_gettime(CLOCK_MONOTONIC, &now));
    return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

static void show_modes(int port) {
    struct termios2 modes;
    MUST(ioctl(port, TCGETS2, &modes));
    printf("rate: %u\n", modes.c_ospeed);
    printf("parity: %s\n", !(modes.c_cflag & PARENB) ? "none" : modes.c_cflag & PARODD ? "odd" : "even");
}

static void drain(int a, int b) {
    unsigned char sent[BLOCK], received[BLOCK];
    for (int i = 0; i < BLOCK; i++) sent[i] = (unsigned char)(i % 255);
    long long began = microseconds();
    if (write(a, sent, BLOCK) != BLOCK) err(1, "write");
    MUST(tcdrain(a));
    printf("drained in: %lld\n", microseconds() - began);
    printf("sent by then: %d\n", counts(a).tx);
    read_all(b, received, BLOCK);
    printf("data: %s\n", memcmp(sent, received, BLOCK) ? "changed" : "whole");
    printf("received: %d, with wrong parity %d\n", counts(b).rx, counts(b).parity);
}

static void mismatch_parity(int a, int b) {
    unsigned char mark[3];
    set_modes(b, PARENB);
    MUST(write(a, "x", 1));
    read_all(b, mark, sizeof mark);
    printf("mark: %02x %02x %02x\n", mark[0], mark[1], mark[2]);
    printf("parity errors: %d\n", counts(b).parity);
}

static void show_lines(int a, int b, const char *name, int outputs) {
    int lines;
    MUST(ioctl(a, TIOCMSET, &outputs));
    MUST(ioctl(b, TIOCMGET, &lines));
    printf("lines with %s:%s%s%s%s\n", name, lines & TIOCM_CTS ? " cts" : "",
           lines & TIOCM_DSR ? " dsr" : "", lines & TIOCM_CAR ? " dcd" : "",
           lines & TIOCM_RNG ? " ri" : "");
}

static void pulse(int port, int line) {
    MUST(ioctl(port, TIOCMBIC, &line));
    usleep(20000);
    MUST(ioctl(port, TIOCMBIS, &line));
    usleep(20000);
}

/* The wait must outlast the pulses of DTR. Those of RTS go on, since it may begin late. */
static void wait_for_cts(int a, int b) {
    struct serial_icounter_struct before = counts(b);
    pid_t parent = getpid(), child = fork();
    MUST(child);
    if (child == 0) {
        for (int i = 0; i < DTR_PULSES; i++) pulse(a, TIOCM_DTR);
        while (getppid() == parent) pulse(a, TIOCM_RTS);
        _exit(0);
    }
    MUST(ioctl(b, TIOCMIWAIT, TIOCM_CTS));
    struct serial_icounter_struct after = counts(b);
    MUST(kill(child, SIGKILL));
    MUST(waitpid(child, NULL, 0));
    printf("changes of dsr in the wait: %d\n", after.dsr - before.dsr);
    printf("changes of cts in the wait: %d\n", after.cts - before.cts);
}

int main(int argc, char **argv) {
    if (argc != 3) errx(2, "usage: static_port A B");
    int a = open(argv[1], O_RDWR | O_NOCTTY), b = open(argv[2], O_RDWR | O_NOCTTY);
    if (a < 0 || b < 0) err(1, "open");
    set_modes(a, PARENB | PARODD);
    set_modes(b, PARENB | PARODD);
    show_modes(a);
    drain(a, b);
    mismatch_parity(a, b);
    show_lines(a, b, "neither", 0);
    show_lines(a, b, "dtr", TIOCM_DTR);
    show_lines(a, b, "rts", TIOCM_RTS);
    show_lines(a, b, "both", TIOCM_DTR | TIOCM_RTS);
    wait_for_cts(a, b);
    return 0;
}
