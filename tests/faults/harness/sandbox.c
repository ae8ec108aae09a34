#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for O_TMPFILE and capset */
#include <fcntl.h>
#include <ftw.h>
#include <linux/capability.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/mark.h"
#include "tests/faults/harness/harness.h"

enum { MOST_FILES = 64 };

/* For the walk under way. */
static const char *destination;
static mode_t folder_mode;
static size_t files, halves;

static void insist(bool done, const char *what)
{
    if (!done) {
        perror(what);
        abort();
    }
}

static int copy_file(const char *path, const char *to, size_t size)
{
    const int from = open(path, O_RDONLY), copy = open(to, O_WRONLY | O_CREAT, 0666);
    const bool copied = sendfile(copy, from, NULL, size) == (ssize_t)size;
    close(from), close(copy);
    return !copied;
}

/* Finished files are replaced and never changed, so a link is as good as a copy. Only a folder's
 * mark is changed, and locked. */
static int copy_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    tp_path to;
    snprintf(to.text, sizeof to.text, "%s/%s", destination, path);
    if (place->level == 0)
        return mkdir(destination, 0777);
    if (tp_path_ends_with(path, TP_MARK_FILE))
        return copy_file(path, to.text, (size_t)info->st_size);
    return kind == FTW_D ? mkdir(to.text, 0777) : link(path, to.text);
}

static void make_private(int file, const struct stat *info)
{
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    int own = open(path, O_RDONLY);
    insist(own >= 0, path);
    if ((fcntl(file, F_GETFL) & O_ACCMODE) != O_RDONLY) {
        const int original = own;
        own = open(".", O_TMPFILE | O_RDWR, 0666);
        insist(own >= 0 && sendfile(own, original, NULL, (size_t)info->st_size) == info->st_size,
               "copying an open file");
        close(original);
    }
    insist(lseek(own, lseek(file, 0, SEEK_CUR), SEEK_SET) >= 0 && dup2(own, file) == file, path);
    close(own);
}

void sandbox_enter(const char *copy)
{
    destination = copy;
    insist(nftw(".", copy_entry, 16, FTW_PHYS) == 0 && chdir(copy) == 0, copy);
    struct stat info;
    for (int file = STDERR_FILENO + 1; file < MOST_FILES; file++)
        if (fstat(file, &info) == 0 && S_ISREG(info.st_mode))
            make_private(file, &info);
}

void sandbox_swap(const char *a, const char *b)
{
    tp_path spare;
    snprintf(spare.text, sizeof spare.text, "%.4000s.spare", a);
    insist(rename(a, spare.text) == 0 && rename(b, a) == 0 && rename(spare.text, b) == 0, a);
}

static int set_mode(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info, (void)place;
    return kind == FTW_D ? chmod(path, folder_mode) : 0;
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info, (void)kind, (void)place;
    return remove(path);
}

void sandbox_remove(const char *folder)
{
    folder_mode = 0755;
    insist(nftw(folder, set_mode, 16, FTW_PHYS) == 0 &&
               nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS) == 0,
           folder);
}

void sandbox_make_read_only(void)
{
    folder_mode = 0555;
    struct __user_cap_header_struct head = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};
    insist(nftw(".", set_mode, 16, FTW_PHYS) == 0 && syscall(SYS_capset, &head, none) == 0,
           "making the folder read-only");
}

size_t sandbox_open_files(void)
{
    size_t count = 0;
    for (int file = 0; file < MOST_FILES; file++)
        count += fcntl(file, F_GETFD) >= 0;
    return count;
}

static int count_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)place;
    files += kind == FTW_F;
    halves += kind == FTW_F && (tp_path_ends_with(path, "-partial") ||
                                info->st_size == FULL_AT_ONCE || info->st_size == FULL_LATER);
    return 0;
}

size_t sandbox_count_files(const char *folder)
{
    files = halves = 0;
    insist(nftw(folder, count_entry, 16, FTW_PHYS) == 0, folder);
    return files;
}

size_t sandbox_count_halves(const char *folder)
{
    sandbox_count_files(folder);
    return halves;
}
