#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for O_TMPFILE */
#include "core/files.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/guard.h"

static tp_status copy_path(tp_path *path, const char *head, const char *middle, const char *tail,
                           tp_context *ctx)
{
    if ((size_t)snprintf(path->text, TP_PATH_SIZE, "%s%s%s", head, middle, tail) >= TP_PATH_SIZE)
        return TP_FAIL_INPUT(ctx, "%.200s...: the path is too long", head);
    return TP_OK;
}

tp_status tp_path_join(tp_path *path, const char *folder, const char *name, tp_context *ctx)
{
    size_t length = strlen(folder);
    return copy_path(path, folder, length == 0 || folder[length - 1] == '/' ? "" : "/", name, ctx);
}

const char *tp_path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static tp_path folder_of(const char *file)
{
    tp_path folder;
    snprintf(folder.text, TP_PATH_SIZE, "%.*s.", (int)(tp_path_name(file) - file), file);
    return folder;
}

/* Without links, and ending in a slash. */
static tp_status resolve_folder(tp_path *resolved, const char *folder, tp_context *ctx)
{
    char *real = realpath(folder, NULL);
    const tp_status status = real ? tp_path_join(resolved, real, "", ctx)
                                  : TP_FAIL_SYSTEM(ctx, folder, "find the folder");
    free(real);
    return status;
}

tp_status tp_path_from(tp_path *path, const char *folder, const char *file, tp_context *ctx)
{
    const char *name = tp_path_name(file);
    const tp_path parent = folder_of(file);
    tp_path from, to, climb = {""};
    TP_TRY(resolve_folder(&from, folder, ctx));
    TP_TRY(resolve_folder(&to, parent.text, ctx));
    size_t shared = 0;
    for (size_t i = 0; from.text[i] && from.text[i] == to.text[i]; i++)
        shared = from.text[i] == '/' ? i + 1 : shared;
    for (const char *rest = from.text + shared; (rest = strchr(rest, '/')); rest++) {
        const tp_path lower = climb;
        TP_TRY(copy_path(&climb, lower.text, "../", "", ctx));
    }
    return copy_path(path, climb.text, to.text + shared, name, ctx);
}

bool tp_path_ends_with(const char *path, const char *suffix)
{
    size_t length = strlen(path), tail = strlen(suffix);
    return length >= tail && strcasecmp(path + length - tail, suffix) == 0;
}

bool tp_is_file(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

bool tp_is_folder(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

static bool same_inode(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool tp_same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && same_inode(&first, &second);
}

bool tp_names_open_file(const char *path, int file)
{
    struct stat named, opened;
    return stat(path, &named) == 0 && fstat(file, &opened) == 0 && same_inode(&named, &opened);
}

tp_path tp_path_resolved(const char *path)
{
    tp_context quiet = {0};
    tp_path folder, resolved;
    const tp_path parent = folder_of(path);
    if (resolve_folder(&folder, parent.text, &quiet) != TP_OK ||
        tp_path_join(&resolved, folder.text, tp_path_name(path), &quiet) != TP_OK)
        snprintf(resolved.text, TP_PATH_SIZE, "%s", path);
    return resolved;
}

bool tp_name_matches(const char *name, const char *patterns)
{
    for (const char *at = patterns; at && *at; at += strspn(at, " ")) {
        char pattern[256];
        const size_t length = strcspn(at, " ");
        snprintf(pattern, sizeof pattern, "%.*s", (int)length, at);
        if (fnmatch(pattern, name, 0) == 0)
            return true;
        at += length;
    }
    return false;
}

tp_status tp_make_folder(const char *path, tp_context *ctx)
{
    if (!path[0])
        return TP_FAIL_INPUT(ctx, "the folder's name is empty");
    tp_path partial;
    TP_TRY(copy_path(&partial, path, "/", "", ctx));
    for (char *slash = strchr(partial.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        /* Another process may make it at the same moment. */
        if (!tp_is_folder(partial.text) && mkdir(partial.text, 0777) != 0 &&
            !(errno == EEXIST && tp_is_folder(partial.text)))
            return TP_FAIL_SYSTEM(ctx, partial.text, "make the folder");
        *slash = '/';
    }
    return TP_OK;
}

static tp_status read_stream(tp_buffer *contents, FILE *stream, const char *path, size_t limit,
                             tp_context *ctx)
{
    char block[1 << 16];
    size_t total = 0, got;
    do {
        got = fread(block, 1, sizeof block, stream);
        if (ferror(stream))
            return TP_FAIL_SYSTEM(ctx, path, "read");
        total += got;
        if (total > limit)
            return TP_FAIL_INPUT(ctx, "%s: larger than the limit of %zu bytes", path, limit);
        tp_buffer_append(contents, block, got);
    } while (got == sizeof block);
    return contents->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_read_file(tp_buffer *contents, const char *path, size_t limit, tp_context *ctx)
{
    TP_TRY(tp_guard_input(path, ctx));
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return TP_FAIL_SYSTEM(ctx, path, "open");
    tp_status status = read_stream(contents, stream, path, limit, ctx);
    fclose(stream);
    return status;
}

/* The temporary name is fixed, so the next writer reuses what a killed one left. The lock keeps
 * two live writers apart; it holds only if the name still leads to the locked file. */
static tp_status claim_temporary(const tp_output *output, int file, tp_context *ctx)
{
    bool taken = flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (taken || !tp_names_open_file(output->temporary.text, file))
        return TP_FAIL(ctx, TP_ERROR_IO, "%s: another process is writing it", output->path.text);
    return ftruncate(file, 0) == 0 ? TP_OK : TP_FAIL_SYSTEM(ctx, output->path.text, "write");
}

static tp_status name_output(tp_output *output, const char *path, tp_context *ctx)
{
    output->stream = NULL;
    output->link[0] = '\0';
    TP_TRY(copy_path(&output->path, path, "", "", ctx));
    TP_TRY(copy_path(&output->temporary, path, ".trigpoint-partial", "", ctx));
    if (access(path, F_OK) == 0 && !tp_is_file(path))
        return TP_FAIL(ctx, TP_ERROR_IO, "%s: cannot write: not a regular file", path);
    /* A name that is too long, for one, must show now and not after the work. */
    if (access(output->temporary.text, F_OK) != 0 && errno != ENOENT)
        return TP_FAIL_SYSTEM(ctx, path, "write");
    return tp_guard_check(path, ctx);
}

tp_status tp_output_open(tp_output *output, const char *path, tp_context *ctx)
{
    TP_TRY(name_output(output, path, ctx));
#ifdef O_TMPFILE
    const tp_path folder = folder_of(path);
    const int file = path[0] ? open(folder.text, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666) : -1;
    if (file >= 0) {
        snprintf(output->link, sizeof output->link, "/proc/self/fd/%d", file);
        if (access(output->link, F_OK) == 0 && (output->stream = fdopen(file, "w+b")))
            return TP_OK;
        close(file);
    }
#endif
    return tp_output_open_named(output, path, ctx);
}

tp_status tp_output_open_named(tp_output *output, const char *path, tp_context *ctx)
{
    TP_TRY(name_output(output, path, ctx));
    int file = open(output->temporary.text, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (file < 0)
        return TP_FAIL_SYSTEM(ctx, path, "write");
    tp_status status = claim_temporary(output, file, ctx);
    if (status == TP_OK) {
        output->stream = fdopen(file, "w+b");
        if (output->stream)
            return TP_OK;
        status = TP_FAIL_SYSTEM(ctx, path, "write");
        unlink(output->temporary.text);
    }
    close(file);
    return status;
}

/* A link cannot replace a file, so the way leads over the temporary name. */
static bool give_name(const tp_output *output)
{
    const char *temporary = output->temporary.text;
    if (output->link[0]) {
        unlink(temporary);
        if (linkat(AT_FDCWD, output->link, AT_FDCWD, temporary, AT_SYMLINK_FOLLOW) != 0)
            return false;
    }
    return rename(temporary, output->path.text) == 0;
}

tp_status tp_output_close(tp_output *output, tp_status status, tp_context *ctx)
{
    FILE *stream = output->stream;
    if (!stream)
        return status;
    if (status == TP_OK && (fflush(stream) != 0 || ferror(stream) || fsync(fileno(stream)) != 0))
        status = TP_FAIL_SYSTEM(ctx, output->path.text, "write");
    if (status == TP_OK)
        status = tp_guard_record(output->path.text, fileno(stream), ctx);
    if (status == TP_OK && !give_name(output))
        status = TP_FAIL_SYSTEM(ctx, output->path.text, "write");
    if (status != TP_OK)
        unlink(output->temporary.text);
    fclose(stream);
    output->stream = NULL;
    return status;
}

tp_status tp_check_writable(const char *path, tp_context *ctx)
{
    tp_output trial;
    TP_TRY(tp_output_open(&trial, path, ctx));
    tp_output_close(&trial, TP_ERROR_CANCELLED, ctx);
    return TP_OK;
}

tp_status tp_write_file(const char *path, const tp_buffer *contents, tp_context *ctx)
{
    if (contents->failed)
        return TP_FAIL_MEMORY(ctx);
    tp_output output;
    TP_TRY(tp_output_open(&output, path, ctx));
    if (contents->size)
        fwrite(contents->data, 1, contents->size, output.stream);
    return tp_output_close(&output, TP_OK, ctx);
}
