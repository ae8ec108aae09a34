#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for O_TMPFILE and capset */
#include <fcntl.h>
#include <ftw.h>
#include <linux/capability.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/files.h"
#include "tests/faults/harness/harness.h"

enum { MOST_FILES = 64 };

static const char *argument; /* of the walk under way */
static size_t counted;

static void insist(bool done, const char *what)
{
    if (!done) {
        perror(what);
        abort();
    }
}

/* Finished files are replaced and never changed, so a link is as good as a copy. */
static int copy_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info;
    tp_path to;
    snprintf(to.text, sizeof to.text, "%s/%s", argument, path);
    if (place->level == 0)
        return mkdir(argument, 0777);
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
    argument = copy;
    insist(nftw(".", copy_entry, 16, FTW_PHYS) == 0 && chdir(copy) == 0, copy);
    struct stat info;
    for (int file = STDERR_FILENO + 1; file < MOST_FILES; file++)
        if (fstat(file, &info) == 0 && S_ISREG(info.st_mode))
            make_private(file, &info);
}

static int set_mode(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info, (void)place;
    return kind == FTW_D ? chmod(path, argument ? 0755 : 0555) : 0;
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info, (void)kind, (void)place;
    return remove(path);
}

void sandbox_remove(const char *folder)
{
    argument = "writable";
    insist(nftw(folder, set_mode, 16, FTW_PHYS) == 0 &&
               nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS) == 0,
           folder);
}

void sandbox_make_read_only(void)
{
    argument = NULL;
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
    (void)info, (void)place;
    counted += kind == FTW_F && tp_path_ends_with(path, argument);
    return 0;
}

size_t sandbox_count(const char *folder, const char *suffix)
{
    argument = suffix;
    counted = 0;
    insist(nftw(folder, count_entry, 16, FTW_PHYS) == 0, folder);
    return counted;
}
