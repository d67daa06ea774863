/* Gives a pseudo-terminal the modem lines that it lacks, for a program that preloads this library.
 *
 * Both ends map one file of two ints, each holding one end's RTS and DTR. As in a null-modem cable,
 * RTS arrives as CTS, and DTR as DSR and DCD. MODEM_FILE names the file, and MODEM_END is 0 or 1. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static volatile int *ours, *theirs;

__attribute__((constructor)) static void plug_in(void) {
    int end = atoi(getenv("MODEM_END"));
    int *outputs = mmap(NULL, 2 * sizeof(int), PROT_READ | PROT_WRITE, MAP_SHARED, open(getenv("MODEM_FILE"), O_RDWR), 0);
    ours = &outputs[end];
    theirs = &outputs[1 - end];
}

int ioctl(int descriptor, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    int *bits = va_arg(rest, int *);
    va_end(rest);
    switch (request) {
    case TIOCMGET:
        *bits = *ours | (*theirs & TIOCM_RTS ? TIOCM_CTS : 0) | (*theirs & TIOCM_DTR ? TIOCM_DSR | TIOCM_CAR : 0);
        return 0;
    case TIOCMBIS:
        *ours |= *bits;
        return 0;
    case TIOCMBIC:
        *ours &= ~*bits;
        return 0;
    default:
        return syscall(SYS_ioctl, descriptor, request, bits);
    }
}
