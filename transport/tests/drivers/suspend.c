// Shows a process a suspend of as many seconds as the file $SLEPT has bytes. As in a real one, the
// time of day and CLOCK_BOOTTIME run on, and CLOCK_MONOTONIC does not.
#define _GNU_SOURCE
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *time) {
    struct stat slept;
    int outcome = (int)syscall(SYS_clock_gettime, clock, time);
    int runs_on = clock == CLOCK_BOOTTIME || clock == CLOCK_REALTIME;
    if (runs_on && stat(getenv("SLEPT"), &slept) == 0) {
        time->tv_sec += slept.st_size;
    }
    return outcome;
}
