#include "datasets/formats/writer.h"

#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "datasets/formats/format.h"

struct tp_deflater {
    z_stream stream;
    uint8_t output[1 << 16];
};

static tp_status put_plain(tp_writer *writer, const void *bytes, size_t size, tp_context *ctx)
{
    if (size && fwrite(bytes, 1, size, writer->output.stream) != size)
        return TP_FAIL_SYSTEM(ctx, writer->path, "write");
    return TP_OK;
}

static tp_status put_deflated(tp_writer *writer, const void *bytes, uInt size, int flush,
                              tp_context *ctx)
{
    tp_deflater *deflater = writer->deflater;
    z_stream *stream = &deflater->stream;
    stream->next_in = bytes;
    stream->avail_in = size;
    do {
        stream->next_out = deflater->output;
        stream->avail_out = sizeof deflater->output;
        deflate(stream, flush);
        TP_TRY(
            put_plain(writer, deflater->output, sizeof deflater->output - stream->avail_out, ctx));
    } while (!stream->avail_out);
    return TP_OK;
}

tp_status tp_writer_put(tp_writer *writer, const void *bytes, size_t size, tp_context *ctx)
{
    if (!writer->deflater)
        return put_plain(writer, bytes, size, ctx);
    for (size_t done = 0, part; done < size; done += part) {
        part = TP_MIN(size - done, 1U << 30);
        TP_TRY(put_deflated(writer, (const char *)bytes + done, (uInt)part, Z_NO_FLUSH, ctx));
    }
    return TP_OK;
}

void tp_writer_lose(tp_writer *writer, const char *what)
{
    tp_buffer_printf(&writer->lost, "%s%s", writer->lost.size ? ", " : "", what);
}

static tp_status start_writing(tp_writer *writer, tp_context *ctx)
{
    TP_TRY(tp_format_for_writing(&writer->format, writer->path, ctx));
    if (tp_path_ends_with(writer->path, ".gz")) {
        writer->deflater = TP_NEW_ZEROED(&writer->arena, tp_deflater, 1);
        /* Coordinates are noise to deflate: working harder gains little. */
        if (!writer->deflater || deflateInit2(&writer->deflater->stream, Z_BEST_SPEED, Z_DEFLATED,
                                              16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK)
            return TP_FAIL_MEMORY(ctx);
    }
    TP_TRY(tp_output_open(&writer->output, writer->path, ctx));
    return writer->format->begin(writer, ctx);
}

tp_status tp_writer_open(tp_writer *writer, const char *path, const tp_contents *contents,
                         tp_context *ctx)
{
    *writer = (tp_writer){.path = path, .contents = *contents};
    tp_status status = start_writing(writer, ctx);
    return status == TP_OK ? TP_OK : tp_writer_close(writer, status, ctx);
}

static tp_status fail_count(const tp_writer *writer, tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx, "%s: not written: the input changed meanwhile", writer->path);
}

tp_status tp_writer_write(tp_writer *writer, const tp_chunk *chunk, tp_context *ctx)
{
    if (chunk->count > writer->contents.summary->count - writer->written)
        return fail_count(writer, ctx);
    if (chunk->count)
        TP_TRY(writer->format->write(writer, chunk, ctx));
    writer->written += chunk->count;
    return TP_OK;
}

static tp_status finish_writing(tp_writer *writer, tp_context *ctx)
{
    if (writer->written != writer->contents.summary->count)
        return fail_count(writer, ctx);
    if (writer->format->finish)
        TP_TRY(writer->format->finish(writer, ctx));
    if (writer->lost.failed)
        return TP_FAIL_MEMORY(ctx);
    return writer->deflater ? put_deflated(writer, NULL, 0, Z_FINISH, ctx) : TP_OK;
}

tp_status tp_writer_close(tp_writer *writer, tp_status status, tp_context *ctx)
{
    if (status == TP_OK && writer->output.stream)
        status = finish_writing(writer, ctx);
    status = tp_output_close(&writer->output, status, ctx);
    if (status == TP_OK && writer->lost.size)
        tp_warn(ctx, "%s: %s cannot hold: %s", writer->path, writer->format->name,
                writer->lost.data);
    if (writer->state && writer->format->release)
        writer->format->release(writer);
    if (writer->deflater)
        deflateEnd(&writer->deflater->stream);
    tp_buffer_free(&writer->lost);
    tp_arena_free(&writer->arena);
    *writer = (tp_writer){0};
    return status;
}
