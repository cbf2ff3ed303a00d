// Preloaded into a server under test. It keeps in $POWER_STATE what syncs have made durable below $POWER_ROOT, from which
// PowerLoss.cs works out what a power cut could leave. What is there when the state is first made counts as durable.
//   INODE.data  a file's content at its last sync
//   INODE.list  a folder's entries at its last sync, as lines of "f|d INODE NAME"
//   INODE.link  a hard link, which keeps a deleted file's content and stops its number from being used again
// If $POWER_CUT_AT is N, the Nth sync creates the file "cut" and kills the process before it takes effect. With $POWER_SPARES_LOG
// the write-ahead log's syncs are not counted. With $POWER_IGNORES_SYNCS no sync makes anything durable.
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

// A larger file is taken to be only ever appended to, so a sync copies just its new end.
#define MAX_OVERWRITTEN_BYTES 4096

static pthread_mutex_t state_lock = PTHREAD_MUTEX_INITIALIZER;
static int syncs;

static char *state_path(char *path, ino_t inode, const char *kind) {
    snprintf(path, PATH_MAX, "%s/%llu.%s", getenv("POWER_STATE"), (unsigned long long)inode, kind);
    return path;
}

static void record_file(const char *path) {
    char data[PATH_MAX], draft[PATH_MAX];
    struct stat file, durable;
    int from = open(path, O_RDONLY);
    if (from < 0) return;
    if (fstat(from, &file) != 0) abort();
    (void)!link(path, state_path(draft, file.st_ino, "link"));

    int has_grown = stat(state_path(data, file.st_ino, "data"), &durable) == 0 && durable.st_size <= file.st_size;
    int appends = has_grown && durable.st_size > MAX_OVERWRITTEN_BYTES;
    off_t offset = appends ? durable.st_size : 0;
    int to = appends ? open(data, O_WRONLY) : creat(state_path(draft, file.st_ino, "draft"), 0600);
    if (to < 0 || lseek(to, offset, SEEK_SET) < 0) abort();
    while (offset < file.st_size && sendfile(to, from, &offset, file.st_size - offset) > 0) continue;
    close(to);
    close(from);
    if (!appends && rename(draft, data) != 0) abort();
}

static void record_folder(const char *path, int with_contents) {
    char child[PATH_MAX], draft[PATH_MAX], other[PATH_MAX];
    struct stat folder, file;
    DIR *entries = opendir(path);
    if (!entries || stat(path, &folder) != 0) abort();
    FILE *list = fopen(state_path(draft, folder.st_ino, "draft"), "w");
    if (!list) abort();
    for (struct dirent *entry; (entry = readdir(entries));) {
        snprintf(child, sizeof child, "%s/%s", path, entry->d_name);
        if (entry->d_name[0] == '.' || stat(child, &file) != 0) continue;
        int is_folder = S_ISDIR(file.st_mode);
        if (!is_folder) (void)!link(child, state_path(other, file.st_ino, "link"));
        fprintf(list, "%c %llu %s\n", is_folder ? 'd' : 'f', (unsigned long long)file.st_ino, entry->d_name);
        if (with_contents && is_folder) record_folder(child, 1);
        else if (with_contents) record_file(child);
    }
    closedir(entries);
    if (fclose(list) != 0 || rename(draft, state_path(other, folder.st_ino, "list")) != 0) abort();
}

__attribute__((constructor)) static void record_start(void) {
    if (mkdir(getenv("POWER_STATE"), 0700) == 0) record_folder(getenv("POWER_ROOT"), 1);
}

static void cut_if_due(const char *path) {
    char marker[PATH_MAX];
    const char *cut_at = getenv("POWER_CUT_AT"), *extension = strrchr(path, '.');
    int is_spared = getenv("POWER_SPARES_LOG") && extension && strcmp(extension, ".log") == 0;
    if (!cut_at || is_spared || ++syncs < atoi(cut_at)) return;
    snprintf(marker, sizeof marker, "%s/cut", getenv("POWER_STATE"));
    close(creat(marker, 0600));
    kill(getpid(), SIGKILL);
    for (;;) pause();
}

static int sync_with(const char *function, int fd) {
    char descriptor[64], path[PATH_MAX] = {0};
    const char *root = getenv("POWER_ROOT");
    struct stat file;
    snprintf(descriptor, sizeof descriptor, "/proc/self/fd/%d", fd);
    if (readlink(descriptor, path, sizeof path - 1) < 0 || strncmp(path, root, strlen(root)) != 0 || fstat(fd, &file) != 0) {
        return ((int (*)(int))dlsym(RTLD_NEXT, function))(fd);
    }
    pthread_mutex_lock(&state_lock);
    cut_if_due(path);
    if (!getenv("POWER_IGNORES_SYNCS")) S_ISDIR(file.st_mode) ? record_folder(path, 0) : record_file(path);
    pthread_mutex_unlock(&state_lock);
    return 0;
}

int fsync(int fd) { return sync_with("fsync", fd); }

int fdatasync(int fd) { return sync_with("fdatasync", fd); }
