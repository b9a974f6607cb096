/* A stand-in for /dev/spidevB.C, loaded with LD_PRELOAD.
 *
 * A message is appended to $RIG/spidevB.C as (f64 time, u32 Hz, u32 size, bytes) and takes its wire
 * time. The one byte of $RIG/state.spidevB.C makes the device fail, and $RIG/bufsiz is the module
 * parameter.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

enum { WORKING = 'w', GONE = 'g', STUCK = 's', DENIED = 'd', DESCRIPTORS = 1024 };

static struct { volatile char *state; uint32_t hz, bufsiz; uint8_t mode, has_board; } devices[DESCRIPTORS];

static int is_device(int fd) { return fd >= 0 && fd < DESCRIPTORS && devices[fd].state; }

static int fail(int error) { errno = error; return -1; }

static int open_in_rig(const char *prefix, const char *name, int flags) {
    char path[1024];
    snprintf(path, sizeof path, "%s/%s%s", getenv("RIG"), prefix, name);
    return syscall(SYS_openat, AT_FDCWD, path, flags | O_CLOEXEC);
}

static int open_device(const char *name) {
    int control = open_in_rig("state.", name, O_RDONLY);
    if (control < 0) return -1;
    char *state = mmap(NULL, 1, PROT_READ, MAP_SHARED, control, 0), now = *state, text[16] = "4096";
    close(control);
    if (now == GONE || now == DENIED) {
        munmap(state, 1);
        return fail(now == GONE ? ENOENT : EACCES);
    }
    int parameter = open_in_rig("", "bufsiz", O_RDONLY);
    if (read(parameter, text, sizeof text - 1) < 0) abort();
    close(parameter);
    int fd = open_in_rig("", name, O_WRONLY | O_APPEND);
    if (fd < 0 || fd >= DESCRIPTORS) abort();
    /* Mode 3, as another program may have left it. */
    devices[fd].state = state, devices[fd].bufsiz = atoi(text), devices[fd].mode = 3;
    int board = open_in_rig("", "board", O_RDONLY);
    if ((devices[fd].has_board = board >= 0)) close(board);
    return fd;
}

int open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    if (!strncmp(path, "/dev/spidev", 11)) return open_device(path + 5);
    if (!strcmp(path, "/sys/module/spidev/parameters/bufsiz")) return open_in_rig("", "bufsiz", flags);
    return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
int open64(const char *, int, ...) __attribute__((alias("open")));

DIR *opendir(const char *path) {
    DIR *(*real)(const char *) = dlsym(RTLD_NEXT, "opendir");
    return real(strcmp(path, "/dev") ? path : getenv("RIG"));
}

int close(int fd) {
    if (is_device(fd)) munmap((void *)devices[fd].state, 1), devices[fd].state = NULL;
    return syscall(SYS_close, fd);
}

/* $RIG/board holds the source that the driver divides by an even number, and its true rate. */
static uint32_t true_rate(uint32_t request) {
    char text[64] = "";
    unsigned long source, really;
    int board = open_in_rig("", "board", O_RDONLY);
    if (read(board, text, sizeof text - 1) < 0 || sscanf(text, "%lu %lu", &source, &really) != 2) abort();
    close(board);
    return really / (2 * ((source + 2ul * request - 1) / (2ul * request)));
}

static int clock_out(int fd, const void *data, size_t size) {
    if (size > devices[fd].bufsiz) return fail(EMSGSIZE);
    if (devices[fd].mode || !devices[fd].hz) return fail(EINVAL);
    while (*devices[fd].state == STUCK) usleep(5000);
    if (*devices[fd].state != WORKING) return fail(ESHUTDOWN);

    uint32_t hz = devices[fd].has_board ? true_rate(devices[fd].hz) : devices[fd].hz;
    struct timespec at;
    clock_gettime(CLOCK_MONOTONIC, &at);
    struct { double time; uint32_t hz, size; } head = {at.tv_sec + at.tv_nsec / 1e9, hz, size};
    if (writev(fd, (struct iovec[]){{&head, sizeof head}, {(void *)data, size}}, 2) < 0) return -1;
    int64_t end = at.tv_nsec + (int64_t)(8e9 * size / head.hz);
    at.tv_sec += end / 1000000000, at.tv_nsec = end % 1000000000;
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &at, NULL) == EINTR) continue;
    return size;
}

ssize_t write(int fd, const void *data, size_t size) {
    return is_device(fd) ? clock_out(fd, data, size) : syscall(SYS_write, fd, data, size);
}

int ioctl(int fd, unsigned long request, void *argument) {
    if (!is_device(fd)) return syscall(SYS_ioctl, fd, request, argument);
    struct spi_ioc_transfer *transfer = argument;
    switch ((uint32_t)request) {
    case SPI_IOC_WR_MODE: devices[fd].mode = *(uint8_t *)argument; return 0;
    case SPI_IOC_WR_MAX_SPEED_HZ: devices[fd].hz = *(uint32_t *)argument; return 0;
    case SPI_IOC_WR_BITS_PER_WORD: return *(uint8_t *)argument == 8 ? 0 : fail(EINVAL);
    case SPI_IOC_MESSAGE(1): return clock_out(fd, (void *)(uintptr_t)transfer->tx_buf, transfer->len);
    default: return fail(ENOTTY);
    }
}
