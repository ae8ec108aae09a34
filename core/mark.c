#include "core/mark.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define FORMAT "trigpoint-outputs "
static const char HEADING[] = FORMAT "1\n";
enum { BLOCK = 1 << 16, BLOCKS = 16, LARGEST_MARK = 256 << 20, LOCK_TRIES = 100 };
enum { LINE_SIZE = TP_PATH_SIZE + 128 };

static bool read_fingerprint(tp_fingerprint *print, int file)
{
    struct stat info;
    if (fstat(file, &info) != 0)
        return false;
    const off_t step = TP_MAX((info.st_size - BLOCK) / (BLOCKS - 1), BLOCK);
    uLong sum = 0;
    for (off_t at = 0; at < info.st_size; at += step) {
        Bytef block[BLOCK];
        const ssize_t got = pread(file, block, sizeof block, at);
        if (got < 0)
            return false;
        sum = crc32(sum, block, (uInt)got);
    }
    snprintf(print->text, sizeof print->text, "%lld-%08x", (long long)info.st_size, (unsigned)sum);
    return true;
}

tp_status tp_take_fingerprint(tp_fingerprint *print, int file_or_minus_1, const char *path,
                              tp_context *ctx)
{
    const int file = file_or_minus_1 >= 0 ? file_or_minus_1 : open(path, O_RDONLY | O_CLOEXEC);
    const tp_status status =
        file >= 0 && read_fingerprint(print, file) ? TP_OK : TP_FAIL_SYSTEM(ctx, path, "read");
    if (file != file_or_minus_1)
        close(file);
    return status;
}

/* The last holder may remove the mark or the folder between any two of these calls. */
static tp_status lock(tp_mark *mark, tp_context *ctx)
{
    const char *folder = mark->folder.text;
    for (int attempt = 0; attempt < LOCK_TRIES; attempt++) {
        mark->made_folder |= !tp_is_folder(folder);
        TP_TRY(tp_make_folder(folder, ctx));
        const int file = open(mark->path.text, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
        if (file < 0 && errno == ENOENT)
            continue;
        if (file < 0)
            return TP_FAIL_SYSTEM(ctx, folder, "write");
        const bool taken = flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
        if (!taken && tp_names_open_file(mark->path.text, file)) {
            mark->file = file;
            return TP_OK;
        }
        close(file);
        if (taken)
            break;
    }
    return TP_FAIL(ctx, TP_ERROR_IO,
                   "%s: another run is writing into this folder; wait for it, or choose another",
                   folder);
}

static tp_status remember(tp_mark *mark, const char *key, const char *print, tp_context *ctx)
{
    json_t *prints = json_object_get(mark->files, key);
    if (!prints && json_object_set_new_nocheck(mark->files, key, prints = json_array()) != 0)
        return TP_FAIL_MEMORY(ctx);
    return json_array_append_new(prints, json_string_nocheck(print)) == 0 ? TP_OK
                                                                          : TP_FAIL_MEMORY(ctx);
}

/* A line that a kill has cut short is passed over, and the next one takes its place. */
static tp_status parse(tp_mark *mark, char *text, tp_context *ctx)
{
    if (strncmp(text, HEADING, strlen(HEADING)) != 0)
        return strncmp(text, FORMAT, strlen(FORMAT)) == 0 && strchr(text, '\n')
                   ? TP_FAIL_INPUT(ctx, "%s: written by a newer trigpoint", mark->path.text)
                   : TP_OK;
    char *line = text + strlen(HEADING);
    for (char *end; (end = strchr(line, '\n')); line = end + 1) {
        *end = '\0';
        char *key = strchr(line, ' ');
        if (!key)
            continue;
        *key++ = '\0';
        TP_TRY(remember(mark, key, line, ctx));
        const size_t length = strlen(mark->command);
        mark->knows_command |= strncmp(key, mark->command, length) == 0 && key[length] == ' ';
    }
    mark->size = line - text;
    return TP_OK;
}

tp_status tp_mark_open(tp_mark *mark, const char *folder, const char *command, tp_context *ctx)
{
    *mark = (tp_mark){.command = command, .file = -1};
    TP_TRY(tp_path_join(&mark->folder, "", folder, ctx));
    TP_TRY(tp_path_join(&mark->path, folder, TP_MARK_FILE, ctx));
    TP_TRY(lock(mark, ctx));
    mark->files = json_object(), mark->written = json_object();
    tp_buffer text = {0};
    tp_status status = mark->files && mark->written
                           ? tp_read_file(&text, mark->path.text, LARGEST_MARK, ctx)
                           : TP_FAIL_MEMORY(ctx);
    if (status == TP_OK && text.size)
        status = parse(mark, text.data, ctx);
    tp_buffer_free(&text);
    if (status != TP_OK) { /* so that closing leaves it as it is */
        json_decref(mark->files);
        mark->files = NULL;
    }
    return status;
}

bool tp_mark_lists(const tp_mark *mark, const char *name, const tp_fingerprint *print_or_null)
{
    char key[LINE_SIZE];
    snprintf(key, sizeof key, "%s %s", mark->command, name);
    const json_t *prints = json_object_get(mark->files, key);
    for (size_t i = 0; i < json_array_size(prints); i++)
        if (!print_or_null ||
            strcmp(json_string_value(json_array_get(prints, i)), print_or_null->text) == 0)
            return true;
    return false;
}

static bool put_line(tp_mark *mark, const char *print, const char *key)
{
    char line[2 * LINE_SIZE];
    const size_t size = (size_t)snprintf(line, sizeof line, "%s%.64s %.*s\n",
                                         mark->size ? "" : HEADING, print, LINE_SIZE, key);
    for (size_t done = 0; done < size;) {
        const ssize_t put = pwrite(mark->file, line + done, size - done, mark->size + (off_t)done);
        if (put <= 0)
            return false;
        done += (size_t)put;
    }
    mark->size += (off_t)size;
    return true;
}

tp_status tp_mark_add(tp_mark *mark, const char *name, const tp_fingerprint *print, tp_context *ctx)
{
    char key[LINE_SIZE];
    snprintf(key, sizeof key, "%s %s", mark->command, name);
    if (strchr(name, '\n'))
        return TP_OK; /* no line can hold it, so a later run needs --force */
    TP_TRY(remember(mark, key, print->text, ctx));
    return put_line(mark, print->text, key) ? TP_OK : TP_FAIL_SYSTEM(ctx, mark->path.text, "write");
}

/* Leaves one line for each file that is still there. It is done in place, since the lock is on this
 * very file. No line moves towards the end, so a kill in between loses none. */
static void tidy(tp_mark *mark)
{
    const char *key;
    json_t *prints;
    const off_t whole = mark->size;
    bool sound = true;
    mark->size = 0;
    json_object_foreach (mark->files, key, prints) {
        tp_context quiet = {0};
        tp_path path;
        tp_fingerprint now = {""};
        const char *space = strchr(key, ' ');
        const char *print = json_string_value(json_array_get(prints, json_array_size(prints) - 1));
        if (!space || !print ||
            tp_path_join(&path, mark->folder.text, space + 1, &quiet) != TP_OK ||
            !tp_is_file(path.text))
            continue;
        if (json_array_size(prints) > 1) /* the newest may never have got its name */
            tp_take_fingerprint(&now, -1, path.text, &quiet);
        for (size_t i = 0; i < json_array_size(prints); i++)
            if (strcmp(json_string_value(json_array_get(prints, i)), now.text) == 0)
                print = now.text;
        sound = sound && put_line(mark, print, key);
    }
    if (ftruncate(mark->file, sound ? mark->size : whole) != 0 || !sound)
        mark->size = whole;
}

void tp_mark_close(tp_mark *mark)
{
    if (mark->command && mark->file >= 0) {
        if (mark->files)
            tidy(mark);
        if (lseek(mark->file, 0, SEEK_END) == 0)
            unlink(mark->path.text);
        close(mark->file);
        if (mark->made_folder)
            rmdir(mark->folder.text);
    }
    json_decref(mark->files);
    json_decref(mark->written);
    *mark = (tp_mark){0};
}
