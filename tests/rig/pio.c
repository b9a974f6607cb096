/* A stand-in for /dev/pio0, loaded with LD_PRELOAD. It does not run the program.
 *
 * Each call is appended to $RIG/pio0.calls, and each transfer to $RIG/pio0, in the record format of
 * spidev.c with the call's number in place of the rate. The one byte of $RIG/state.pio0 is as there,
 * or 'b' for the first driver, which returns only when the data has gone: at $RIG/pio0.rate bytes a
 * second.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

enum { XFER_DATA = 1, XFER_DATA32 = 2, ADD_PROGRAM = 11, SM_CLAIM = 20, MAGIC = 102 };
enum { MACHINE = 1, PROGRAM_AT = 24 };

static int open_in_rig(const char *name, int flags) {
    char path[1024];
    snprintf(path, sizeof path, "%s/%s", getenv("RIG"), name);
    return syscall(SYS_openat, AT_FDCWD, path, flags | O_CLOEXEC);
}

static char *read_text(const char *name, char text[32]) {
    int file = open_in_rig(name, O_RDONLY);
    memset(text, 0, 32);
    if (read(file, text, 31) < 0) *text = 'g';
    close(file);
    return text;
}

static void append(int fd, uint32_t number, const void *data, uint32_t size) {
    struct timespec at;
    clock_gettime(CLOCK_MONOTONIC, &at);
    struct { double time; uint32_t number, size; } head = {at.tv_sec + at.tv_nsec / 1e9, number, size};
    if (writev(fd, (struct iovec[]){{&head, sizeof head}, {(void *)data, size}}, 2) < 0) abort();
}

int open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    int (*next)(const char *, int, ...) = dlsym(RTLD_NEXT, "open");
    if (strcmp(path, "/dev/pio0")) return next(path, flags, mode);
    char text[32], state = *read_text("state.pio0", text);
    if (state == 'g' || state == 'd') return errno = state == 'g' ? ENOENT : EACCES, -1;
    return open_in_rig("pio0", O_WRONLY | O_APPEND);
}
int open64(const char *, int, ...) __attribute__((alias("open")));

int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    char *argument = va_arg(rest, char *), text[32];
    va_end(rest);
    static int (*next)(int, unsigned long, ...), blocks;
    if (!next) next = dlsym(RTLD_NEXT, "ioctl");
    if (_IOC_TYPE(request) != MAGIC) return next(fd, request, argument);
    unsigned number = _IOC_NR(request);
    if (number == XFER_DATA || number == XFER_DATA32) {
        uint32_t size = number == XFER_DATA ? ((uint16_t *)argument)[2] : ((uint32_t *)argument)[1];
        append(fd, request, *(void **)(argument + 8), size);
        if (blocks) usleep(1e6 * size / atof(read_text("pio0.rate", text)));
        return 0;
    }
    int calls = open_in_rig("pio0.calls", O_WRONLY | O_APPEND);
    append(calls, request, argument, _IOC_SIZE(request));
    close(calls);
    blocks = *read_text("state.pio0", text) == 'b';
    return number == SM_CLAIM ? MACHINE : number == ADD_PROGRAM ? PROGRAM_AT : 0;
}
