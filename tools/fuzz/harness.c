/* libFuzzer's entry points, and the files that a target works in. */
#include <ftw.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "tools/fuzz/fuzz.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static tp_arena paths;
static char scratch[TP_PATH_SIZE];
static const char *seeds;

void fuzz_require(bool condition, const char *format, ...)
{
    if (condition)
        return;
    va_list args;
    va_start(args, format);
    vfprintf(stderr, format, args);
    va_end(args);
    fputc('\n', stderr);
    abort();
}

const char *fuzz_seed_path(const char *name)
{
    return tp_arena_printf(&paths, "%s/seed-%s", seeds, name);
}

const char *fuzz_scratch_path(const char *name)
{
    return tp_arena_printf(&paths, "%s/%s", scratch, name);
}

const char *fuzz_write(const char *path, const void *data, size_t size)
{
    FILE *stream = fopen(path, "wb");
    bool written = stream && (!size || fwrite(data, 1, size, stream) == size);
    fuzz_require(stream && fclose(stream) == 0 && written, "cannot write %s", path);
    return path;
}

const char *fuzz_write_text(const char *path, const char *text)
{
    return fuzz_write(path, text, strlen(text));
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info, (void)kind, (void)place;
    return remove(path);
}

static void remove_scratch(void)
{
    nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    tp_set_threads(1);
    /* Outputs are synced, which on a disk would take most of the time. */
    snprintf(scratch, sizeof scratch, "%s/trigpoint-fuzz-XXXXXX",
             tp_is_folder("/dev/shm") ? "/dev/shm" : "/tmp");
    fuzz_require(mkdtemp(scratch), "cannot make %s", scratch);
    atexit(remove_scratch);
    seeds = getenv("TP_FUZZ_SEEDS");
    if (seeds)
        fuzz_seed();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    tp_arena_reset(&paths);
    fuzz_one(data, size);
    return 0;
}
