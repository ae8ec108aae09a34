#include "datasets/formats/laz/encoder.h"

#include <stdlib.h>

#include "core/threads/parallel.h"
#include "datasets/formats/laz/chunk.h"
#include "datasets/formats/laz/table.h"

enum { MOST_THREADS = 16, CHUNKS_PER_THREAD = 2 };

struct tp_laz_encoder {
    tp_output *output;
    tp_laz_scheme scheme;
    off_t start;
    size_t threads;
    uint8_t *records;
    size_t count, capacity;
    tp_laz_chunk workers[MOST_THREADS];
    tp_buffer compressed[MOST_THREADS * CHUNKS_PER_THREAD];
    tp_laz_table table;
    tp_arena arena;
    uint32_t chunks;
};

static tp_status put(tp_laz_encoder *encoder, const void *bytes, size_t size, tp_context *ctx)
{
    if (fwrite(bytes, 1, size, encoder->output->stream) != size)
        return TP_FAIL_SYSTEM(ctx, encoder->output->path.text, "write");
    return TP_OK;
}

tp_status tp_laz_encoder_open(tp_laz_encoder **result, tp_output *output,
                              const tp_laz_scheme *scheme, uint64_t points, tp_context *ctx)
{
    tp_laz_encoder *encoder = *result = tp_alloc_zeroed(1, sizeof *encoder);
    if (!encoder)
        return TP_FAIL_MEMORY(ctx);
    encoder->output = output;
    encoder->scheme = *scheme;
    encoder->start = ftello(output->stream);
    encoder->threads = TP_MIN(tp_threads(), MOST_THREADS);
    uint64_t batch = (uint64_t)encoder->threads * CHUNKS_PER_THREAD * scheme->chunk_points;
    encoder->capacity = (size_t)TP_MIN(batch, points + 1);
    encoder->records = tp_arena_alloc(&encoder->arena, encoder->capacity, scheme->layout.size);
    if (!encoder->records)
        return TP_FAIL_MEMORY(ctx);
    tp_laz_stream_write(&encoder->table.stream, &encoder->arena);
    return put(encoder, &(uint64_t){0}, TP_LAZ_POINTER_SIZE, ctx);
}

static void compress_chunk(void *user, size_t i)
{
    tp_laz_encoder *encoder = user;
    const tp_laz_scheme *scheme = &encoder->scheme;
    const size_t points = scheme->chunk_points;
    encoder->compressed[i].size = 0;
    tp_laz_chunk_write(&encoder->workers[tp_slot()], &encoder->compressed[i], scheme,
                       encoder->records + i * points * scheme->layout.size,
                       TP_MIN(points, encoder->count - i * points));
}

static tp_status write_batch(tp_laz_encoder *encoder, tp_context *ctx)
{
    const tp_laz_scheme *scheme = &encoder->scheme;
    const size_t chunks = tp_chunks(encoder->count, scheme->chunk_points);
    tp_for_at_most(encoder->threads, chunks, 1, compress_chunk, encoder);
    for (size_t i = 0; i < chunks; i++, encoder->chunks++) {
        const tp_buffer *chunk = &encoder->compressed[i];
        TP_TRY(chunk->failed ? TP_FAIL_MEMORY(ctx) : put(encoder, chunk->data, chunk->size, ctx));
        tp_laz_table_entry(&encoder->table, scheme, 0, (uint32_t)chunk->size);
    }
    encoder->count = 0;
    return TP_OK;
}

tp_status tp_laz_encode(tp_laz_encoder *encoder, const uint8_t *records, size_t count,
                        tp_context *ctx)
{
    size_t size = encoder->scheme.layout.size;
    for (size_t done = 0, part; done < count; done += part) {
        part = TP_MIN(count - done, encoder->capacity - encoder->count);
        memcpy(encoder->records + encoder->count * size, records + done * size, part * size);
        encoder->count += part;
        if (encoder->count == encoder->capacity)
            TP_TRY(write_batch(encoder, ctx));
    }
    return TP_OK;
}

tp_status tp_laz_encoder_finish(tp_laz_encoder *encoder, tp_context *ctx)
{
    TP_TRY(write_batch(encoder, ctx));
    FILE *stream = encoder->output->stream;
    tp_buffer *table = &encoder->compressed[0];
    table->size = 0;
    tp_buffer_append(table, (uint32_t[]){0, encoder->chunks}, TP_LAZ_TABLE_HEAD_SIZE);
    if (encoder->chunks)
        tp_laz_stream_finish(&encoder->table.stream, table);
    int64_t table_at = ftello(stream);
    TP_TRY(table->failed ? TP_FAIL_MEMORY(ctx) : put(encoder, table->data, table->size, ctx));
    if (fseeko(stream, encoder->start, SEEK_SET) != 0 ||
        fwrite(&table_at, TP_LAZ_POINTER_SIZE, 1, stream) != 1 || fseeko(stream, 0, SEEK_END) != 0)
        return TP_FAIL_SYSTEM(ctx, encoder->output->path.text, "write");
    return TP_OK;
}

void tp_laz_encoder_free(tp_laz_encoder *encoder)
{
    if (!encoder)
        return;
    for (size_t i = 0; i < TP_COUNT(encoder->workers); i++)
        tp_arena_free(&encoder->workers[i].arena);
    for (size_t i = 0; i < TP_COUNT(encoder->compressed); i++)
        tp_buffer_free(&encoder->compressed[i]);
    tp_buffer_free(&encoder->table.stream.bytes);
    tp_arena_free(&encoder->arena);
    free(encoder);
}
