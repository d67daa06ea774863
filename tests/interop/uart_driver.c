/* Preloaded, it makes a pseudo-terminal pass for a UART, if its path has "uart" in it.
 *
 * UART_CALLS names a file that gets a line for each call that would act on the hardware.
 * UART_HABITS holds words: "rate=N" and "eight-bits" replace what is asked for, "no-break" refuses a break,
 * "rs485" offers the driver's own direction switching, "cts" keeps CTS asserted, and "overruns" counts some.
 */
#define _GNU_SOURCE
#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <dlfcn.h>
#include <errno.h>
#include <linux/serial.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define RTS_BIT 0x004
#define CTS_BIT 0x020

static int uart = -1, modem_bits = RTS_BIT, serial_flags, count_calls;
static struct termios2 kept;

static const char *habit(const char *word) { return strstr(getenv("UART_HABITS"), word); }

static int note(const char *call, int value) {
    FILE *calls = fopen(getenv("UART_CALLS"), "a");
    fprintf(calls, "%s=%d\n", call, value);
    return fclose(calls);
}

static int fail(int number) {
    errno = number;
    return -1;
}

char *realpath(const char *restrict path, char *restrict resolved) {
    char *(*real)(const char *, char *) = dlsym(RTLD_NEXT, "realpath");
    if (!strstr(path, "uart")) return real(path, resolved);
    return resolved ? strcpy(resolved, path) : strdup(path);
}

static int set_line(const struct termios2 *wanted) {
    kept = *wanted;
    if (habit("rate=")) kept.c_ospeed = kept.c_ispeed = atoi(habit("rate=") + strlen("rate="));
    if (habit("eight-bits")) kept.c_cflag |= CS8;
    return 0;
}

int ioctl(int descriptor, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    void *data = va_arg(arguments, void *);
    va_end(arguments);
    if (request == TIOCEXCL) uart = descriptor;
    if (descriptor != uart) return syscall(SYS_ioctl, descriptor, request, data);

    if (request == TCSETS2) return set_line(data);
    if (request == TCGETS2 && kept.c_ospeed) return memcpy(data, &kept, sizeof kept) == NULL;
    if (request == TIOCSBRK) return habit("no-break") ? fail(EOPNOTSUPP) : note("break", 1);
    if (request == TIOCMGET) {
        *(int *)data = modem_bits | (habit("cts") ? CTS_BIT : 0);
        return 0;
    }
    if (request == TIOCMBIS || request == TIOCMBIC) {
        int bits = *(int *)data;
        modem_bits = request == TIOCMBIS ? modem_bits | bits : modem_bits & ~bits;
        return bits & RTS_BIT ? note("rts", request == TIOCMBIS) : 0;
    }
    if (request == TIOCGRS485) return memset(data, 0, sizeof(struct serial_rs485)) == NULL;
    if (request == TIOCSRS485) return habit("rs485") ? note("rs485", ((struct serial_rs485 *)data)->flags) : fail(ENOTTY);
    if (request == TIOCGSERIAL) {
        *(struct serial_struct *)data = (struct serial_struct){.flags = serial_flags};
        return 0;
    }
    if (request == TIOCSSERIAL) {
        serial_flags = ((struct serial_struct *)data)->flags;
        return note("low-latency", (serial_flags & ASYNC_LOW_LATENCY) != 0);
    }
    if (request == TIOCGICOUNT) {
        int count = habit("overruns") && count_calls++ ? 1 : 0;
        *(struct serial_icounter_struct *)data =
            (struct serial_icounter_struct){.overrun = 3 * count, .buf_overrun = 4 * count, .brk = 2 * count};
        return 0;
    }
    return syscall(SYS_ioctl, descriptor, request, data);
}
