/* Prints how many microseconds one ioctl takes on a file, whether or not it succeeds. */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>

enum { BATCHES = 21, CALLS = 500 };

static double microseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static int compare(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

int main(int argc, char **argv) {
    if (argc != 3) errx(2, "usage: call_cost FILE REQUEST");
    int file = open(argv[1], O_RDWR | O_NOCTTY);
    if (file < 0) err(1, "%s", argv[1]);
    unsigned long request = strtoul(argv[2], NULL, 0);

    long answer[32];
    double costs[BATCHES];
    int error = 0;
    for (int batch = 0; batch < BATCHES; batch++) {
        double began = microseconds();
        for (int i = 0; i < CALLS; i++)
            if (ioctl(file, request, answer) < 0) error = errno;
        costs[batch] = (microseconds() - began) / CALLS;
    }
    qsort(costs, BATCHES, sizeof *costs, compare);
    printf("%f %d\n", costs[BATCHES / 2], error);
    return 0;
}
