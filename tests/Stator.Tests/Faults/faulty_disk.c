// Preloaded into a server under test. While a file of the right name exists in $FAULTS, calls on files below $FAULTY_DATA misbehave:
//   full   writes fail with ENOSPC
//   eio    syncs fail with EIO
//   stall  syncs of the write-ahead log create the file "stalled", and wait
//   dark   reads of table files fail with EIO
//   flaky  the next read of a table file has a wrong bit, and ends the fault
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char *fault_path(char *path, const char *name) {
    snprintf(path, PATH_MAX, "%s/%s", getenv("FAULTS"), name);
    return path;
}

static int has_fault(int fd, const char *name, const char *extension) {
    char link[64], path[PATH_MAX] = {0};
    const char *data = getenv("FAULTY_DATA");
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, path, sizeof path - 1) < 0 || strncmp(path, data, strlen(data)) != 0) return 0;
    return strstr(path + strlen(data), extension) && access(fault_path(path, name), F_OK) == 0;
}

static int fail(int error) {
    errno = error;
    return -1;
}

static int sync_with(const char *function, int fd) {
    char path[PATH_MAX];
    for (; has_fault(fd, "stall", ".log"); usleep(1000)) close(creat(fault_path(path, "stalled"), 0600));
    return has_fault(fd, "eio", "") ? fail(EIO) : ((int (*)(int))dlsym(RTLD_NEXT, function))(fd);
}

int fsync(int fd) { return sync_with("fsync", fd); }

int fdatasync(int fd) { return sync_with("fdatasync", fd); }

ssize_t write(int fd, const void *bytes, size_t count) {
    return has_fault(fd, "full", "") ? fail(ENOSPC) : ((ssize_t (*)(int, const void *, size_t))dlsym(RTLD_NEXT, "write"))(fd, bytes, count);
}

ssize_t pread(int fd, void *bytes, size_t count, off_t offset) {
    char path[PATH_MAX];
    if (has_fault(fd, "dark", ".sst")) return fail(EIO);
    ssize_t length = ((ssize_t (*)(int, void *, size_t, off_t))dlsym(RTLD_NEXT, "pread"))(fd, bytes, count, offset);
    if (length > 0 && has_fault(fd, "flaky", ".sst") && unlink(fault_path(path, "flaky")) == 0) *(char *)bytes ^= 1;
    return length;
}
