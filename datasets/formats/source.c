#include "datasets/formats/source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "core/files.h"
#include "core/guard.h"
#include "core/memory.h"

enum { BLOCK = 1 << 17, MOST_INFLATION = 1032 /* the best that deflate can do */ };

struct tp_inflater {
    z_stream stream;
    bool between_members; /* a gzip file may be several, end to end */
    uint8_t input[BLOCK];
};

static tp_status fail_cut_off(const tp_source *source, uint64_t size, const char *what,
                              tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx, "%s: cut off at byte %" PRIu64 ", in %s", source->path, size, what);
}

/* Fewer than `size` only where the file ends. */
static tp_status read_disk(size_t *got, uint8_t *bytes, const tp_source *source, uint64_t position,
                           size_t size, tp_context *ctx)
{
    for (*got = 0; *got < size && position + *got < source->size;) {
        ssize_t count = pread(source->file, bytes + *got, size - *got, (off_t)(position + *got));
        if (count < 0 && errno != EINTR)
            return TP_FAIL_SYSTEM(ctx, source->path, "read");
        if (count == 0)
            break;
        *got += count > 0 ? (size_t)count : 0;
    }
    return TP_OK;
}

static tp_status feed_inflater(tp_source *source, tp_context *ctx)
{
    tp_inflater *inflater = source->inflater;
    size_t got;
    TP_TRY(read_disk(&got, inflater->input, source, source->file_position, BLOCK, ctx));
    source->file_position += got;
    inflater->stream.next_in = inflater->input;
    inflater->stream.avail_in = (uInt)got;
    return TP_OK;
}

static tp_status inflate_some(size_t *got, uint8_t *bytes, tp_source *source, size_t size,
                              tp_context *ctx)
{
    tp_inflater *inflater = source->inflater;
    z_stream *stream = &inflater->stream;
    stream->next_out = bytes;
    stream->avail_out = (uInt)TP_MIN(size, 1U << 30);
    while (stream->avail_out) {
        if (!stream->avail_in)
            TP_TRY(feed_inflater(source, ctx));
        if (!stream->avail_in && inflater->between_members)
            break;
        if (!stream->avail_in)
            return fail_cut_off(source, source->file_position, "the gzip stream", ctx);
        if (inflater->between_members && *stream->next_in == 0) { /* padding to a tape block */
            stream->next_in++, stream->avail_in--;
            continue;
        }
        int outcome = inflate(stream, Z_NO_FLUSH);
        if (outcome == Z_MEM_ERROR)
            return TP_FAIL_MEMORY(ctx);
        if (outcome != Z_OK && outcome != Z_STREAM_END) {
            const char *cause = stream->msg ? stream->msg : "bad data";
            return TP_FAIL_INPUT(ctx, "%s: the gzip stream is damaged before byte %" PRIu64 ": %s",
                                 source->path, source->file_position - stream->avail_in,
                                 strstr(cause, "data check") ? "wrong checksum" : cause);
        }
        inflater->between_members = outcome == Z_STREAM_END;
        if (inflater->between_members)
            inflateReset(stream);
    }
    *got = (size_t)(stream->next_out - bytes);
    return TP_OK;
}

static void drop_inflater(tp_source *source)
{
    if (source->inflater)
        inflateEnd(&source->inflater->stream);
    free(source->inflater);
    source->inflater = NULL;
}

/* A gzipped file can restart only at 0. */
static void restart(tp_source *source, uint64_t position)
{
    source->file_position = source->window_position = position;
    source->next = source->end = 0;
    source->ended = false;
    if (source->inflater) {
        inflateReset(&source->inflater->stream);
        source->inflater->stream.avail_in = 0;
        source->inflater->between_members = false;
    }
}

static tp_status detect_gzip(tp_source *source, tp_context *ctx)
{
    uint8_t head[4] = {0};
    size_t got;
    TP_TRY(read_disk(&got, head, source, 0, sizeof head, ctx));
    /* The fourth byte has three reserved bits, which tell most raw floats from gzip. */
    if (memcmp(head, "\x1f\x8b\x08", 3) != 0 || head[3] & 0xe0)
        return TP_OK;
    source->gzipped = true;
    source->inflater = tp_alloc_zeroed(1, sizeof *source->inflater);
    if (!source->inflater || inflateInit2(&source->inflater->stream, 16 + MAX_WBITS) != Z_OK)
        return TP_FAIL_MEMORY(ctx);
    return TP_OK;
}

static tp_status inspect(tp_source *source, tp_context *ctx)
{
    struct stat info;
    if (fstat(source->file, &info) != 0)
        return TP_FAIL_SYSTEM(ctx, source->path, "read");
    if (!S_ISREG(info.st_mode))
        return TP_FAIL(ctx, TP_ERROR_IO, "%s: cannot read: %s", source->path,
                       S_ISDIR(info.st_mode) ? "it is a folder" : "not a regular file");
    source->size = (uint64_t)info.st_size;
    return detect_gzip(source, ctx);
}

tp_status tp_source_open(tp_source *source, const char *path, tp_context *ctx)
{
    *source = (tp_source){0};
    TP_TRY(tp_guard_input(path, ctx));
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK); /* a pipe must not block us */
    if (file < 0)
        return TP_FAIL_SYSTEM(ctx, path, "open");
    *source = (tp_source){.path = path, .file = file};
    tp_status status = inspect(source, ctx);
    if (status != TP_OK)
        tp_source_close(source);
    return status;
}

void tp_source_close(tp_source *source)
{
    if (source->path)
        close(source->file);
    drop_inflater(source);
    free(source->window);
    *source = (tp_source){0};
}

static tp_status refill(tp_source *source, size_t wanted, tp_context *ctx)
{
    size_t held = source->end - source->next;
    if (source->window)
        memmove(source->window, source->window + source->next, held);
    source->window_position += source->next;
    source->next = 0;
    source->end = held;
    size_t block = source->gzipped ? BLOCK : (size_t)TP_MIN(source->size + 1, BLOCK);
    while (source->end < wanted && !source->ended) {
        /* The window grows only as bytes arrive, so that a false claim costs nothing. */
        TP_TRY(tp_reserve(&source->window, &source->capacity, source->end + block, 1, ctx));
        size_t room = TP_MIN(source->capacity - source->end, TP_MAX(wanted - source->end, block));
        size_t got = 0;
        uint8_t *start = source->window + source->end;
        if (source->gzipped) {
            TP_TRY(inflate_some(&got, start, source, room, ctx));
        } else {
            TP_TRY(read_disk(&got, start, source, source->file_position, room, ctx));
            source->file_position += got;
        }
        source->end += got;
        source->ended = got == 0;
    }
    return TP_OK;
}

tp_status tp_source_peek(tp_bytes *bytes, tp_source *source, size_t wanted, tp_context *ctx)
{
    if (!source->window || (source->end - source->next < wanted && !source->ended))
        TP_TRY(refill(source, TP_MAX(wanted, 1), ctx));
    *bytes = (tp_bytes){source->window + source->next, source->end - source->next};
    return TP_OK;
}

/* Passes over the bytes if `bytes` is NULL. */
static tp_status take(uint8_t *bytes, tp_source *source, uint64_t size, const char *what,
                      tp_context *ctx)
{
    for (uint64_t done = 0; done < size;) {
        tp_bytes held;
        TP_TRY(tp_source_peek(&held, source, 1, ctx));
        if (!held.size)
            return fail_cut_off(source, tp_source_position(source), what, ctx);
        size_t part = (size_t)TP_MIN(size - done, held.size);
        if (bytes)
            memcpy(bytes + done, held.data, part);
        tp_source_advance(source, part);
        done += part;
    }
    return TP_OK;
}

tp_status tp_source_read(void *bytes, tp_source *source, size_t size, const char *what,
                         tp_context *ctx)
{
    return take(bytes, source, size, what, ctx);
}

tp_status tp_source_seek(tp_source *source, uint64_t position, const char *what, tp_context *ctx)
{
    if (position >= source->window_position && position - source->window_position <= source->end) {
        source->next = (size_t)(position - source->window_position);
        return TP_OK;
    }
    if (!source->gzipped) {
        if (position > source->size)
            return fail_cut_off(source, source->size, what, ctx);
        restart(source, position);
        return TP_OK;
    }
    if (position < source->window_position)
        restart(source, 0);
    return take(NULL, source, position - tp_source_position(source), what, ctx);
}

/* Reads to the end, into `copy` unless that is NULL. */
static tp_status drain(FILE *copy, tp_source *source, tp_context *ctx)
{
    tp_bytes held;
    do {
        TP_TRY(tp_check_cancelled(ctx));
        TP_TRY(tp_source_peek(&held, source, 1, ctx));
        if (copy && (fwrite(held.data, 1, held.size, copy) != held.size || fflush(copy) != 0))
            return TP_FAIL_SYSTEM(ctx, source->path, "inflate it into a temporary file");
        tp_source_advance(source, held.size);
    } while (held.size);
    return TP_OK;
}

tp_status tp_source_make_plain(tp_source *source, tp_context *ctx)
{
    if (!source->gzipped)
        return TP_OK;
    FILE *copy = tmpfile();
    if (!copy)
        return TP_FAIL_SYSTEM(ctx, source->path, "inflate it into a temporary file");
    uint64_t position = tp_source_position(source);
    restart(source, 0);
    tp_status status = drain(copy, source, ctx);
    if (status == TP_OK && dup2(fileno(copy), source->file) < 0)
        status = TP_FAIL_SYSTEM(ctx, source->path, "inflate it into a temporary file");
    fclose(copy);
    TP_TRY(status);
    source->size = tp_source_position(source);
    source->gzipped = false;
    drop_inflater(source);
    restart(source, position);
    return TP_OK;
}

tp_status tp_source_read_at(void *bytes, const tp_source *source, uint64_t position, size_t size,
                            const char *what, tp_context *ctx)
{
    size_t got;
    TP_TRY(read_disk(&got, bytes, source, position, size, ctx));
    return got == size ? TP_OK : fail_cut_off(source, source->size, what, ctx);
}

uint64_t tp_source_most_left(const tp_source *source)
{
    uint64_t most = source->size * (source->gzipped ? MOST_INFLATION : 1);
    return most - TP_MIN(most, tp_source_position(source));
}

double tp_source_fraction(const tp_source *source)
{
    return source->size ? (double)source->file_position / (double)source->size : 1;
}

tp_status tp_source_verify(tp_source *source, tp_context *ctx)
{
    return source->gzipped ? drain(NULL, source, ctx) : TP_OK;
}
