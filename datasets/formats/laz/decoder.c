#include "datasets/formats/laz/decoder.h"

#include <inttypes.h>
#include <stdlib.h>

#include "core/threads/parallel.h"
#include "datasets/formats/laz/chunk.h"
#include "datasets/formats/laz/table.h"

enum { MOST_JOBS = 256, MOST_THREADS = 32 };
/* Bytes of records. A chunk above the largest is decoded by one thread, a piece at a time. */
enum {
    BYTES_PER_THREAD = 8 << 20,
    LARGEST_JOB = 64 << 20,
    LARGEST_BATCH = 256 << 20,
    PIECE = 1 << 20
};
/* No symbol is ever certain, so that even identical points take 1/200 bit each. */
enum { MOST_POINTS_PER_BYTE = 4096 };

typedef struct {
    uint64_t index, offset, limit, points; /* no points: no job */
    size_t records_at;
    tp_laz_fault fault;
} job;

struct tp_laz_decoder {
    tp_laz_input input;
    bool tabled;
    tp_laz_table table;
    tp_arena table_arena;
    job next;             /* the first chunk that is not wholly decoded */
    uint64_t next_done;   /* its points that are */
    uint64_t points_left; /* from the start of `next` on */
    job jobs[MOST_JOBS];
    tp_laz_chunk workers[MOST_THREADS];
    uint8_t *records;
    size_t capacity, count, shown;
};

static tp_status fail_job(const tp_laz_decoder *decoder, const job *failed, tp_context *ctx)
{
    const tp_source *source = decoder->input.source;
    if (failed->fault == TP_LAZ_NO_MEMORY)
        return TP_FAIL_MEMORY(ctx);
    const char *cause = "is damaged, or the header's count of points is wrong";
    if (failed->fault == TP_LAZ_UNREADABLE)
        cause = "cannot be read";
    else if (failed->fault == TP_LAZ_EXHAUSTED && failed->limit == source->size)
        cause = "is cut off, or holds fewer points than the header claims";
    return TP_FAIL(ctx, failed->fault == TP_LAZ_UNREADABLE ? TP_ERROR_IO : TP_ERROR_INPUT,
                   "%s: chunk %" PRIu64 ", at byte %" PRIu64 ", %s", source->path, failed->index,
                   failed->offset, cause);
}

static void rewind_table(tp_laz_decoder *decoder, uint64_t table_at)
{
    const tp_source *source = decoder->input.source;
    tp_arena_reset(&decoder->table_arena);
    decoder->table = (tp_laz_table){0};
    tp_laz_stream_read(&decoder->table.stream, &decoder->table_arena, source->file,
                       table_at + TP_LAZ_TABLE_HEAD_SIZE, source->size);
}

/* Sets `table_at` to 0 if the writer never got to the table. */
static tp_status find_table(uint64_t *table_at, const tp_laz_input *input, tp_context *ctx)
{
    const tp_source *source = input->source;
    TP_TRY(tp_source_read_at(table_at, source, input->start, 8, "the compressed points", ctx));
    if (*table_at == UINT64_MAX) { /* a writer that could not seek back puts the offset last */
        TP_TRY(tp_source_read_at(table_at, source, source->size - 8, 8, "the chunk table", ctx));
        *table_at = *table_at < source->size ? *table_at : 0;
    }
    if (*table_at > source->size)
        return TP_FAIL_INPUT(ctx,
                             "%s: cut off at byte %" PRIu64
                             ", in compressed points that should reach byte %" PRIu64,
                             source->path, source->size, *table_at);
    if (*table_at < input->start + TP_LAZ_POINTER_SIZE || *table_at == source->size)
        *table_at = 0;
    return TP_OK;
}

/* Walks the table once, and sets `tabled` if it makes sense. */
static tp_status check_table(tp_laz_decoder *decoder, uint64_t table_at, tp_context *ctx)
{
    const tp_laz_input *input = &decoder->input;
    const tp_laz_table *table = &decoder->table;
    uint32_t head[2];
    TP_TRY(tp_source_read_at(head, input->source, table_at, sizeof head, "the chunk table", ctx));
    uint64_t bytes_left = table_at - decoder->next.offset, points = 0, before_last = 0;
    if (head[0] != 0 || head[1] > bytes_left)
        return TP_OK;
    rewind_table(decoder, table_at);
    for (uint32_t i = 0; i < head[1]; i++) {
        tp_laz_table_entry(&decoder->table, &input->scheme, 0, 0);
        tp_laz_fault fault = tp_laz_stream_fault(&table->stream);
        if (fault == TP_LAZ_NO_MEMORY)
            return TP_FAIL_MEMORY(ctx);
        if (fault == TP_LAZ_EXHAUSTED)
            return TP_FAIL_INPUT(ctx, "%s: cut off at byte %" PRIu64 ", in the chunk table",
                                 input->source->path, input->source->size);
        if (fault || table->bytes > bytes_left)
            return TP_OK;
        bytes_left -= table->bytes;
        if (table->points && table->bytes >= input->scheme.layout.size) {
            before_last = points;
            points += table->points;
        }
    }
    if (points < input->points && bytes_left)
        return TP_OK;
    if (points < input->points)
        return TP_FAIL_INPUT(
            ctx, "%s: the header claims %" PRIu64 " points, but the chunks hold at most %" PRIu64,
            input->source->path, input->points, points);
    if (points && before_last >= input->points)
        tp_warn(ctx,
                "%s: holds more than the %" PRIu64
                " points that its header counts; the rest are not read",
                input->source->path, input->points);
    rewind_table(decoder, table_at);
    decoder->tabled = true;
    return TP_OK;
}

/* Completes `next` from its offset. Without a table its end is found by decoding it. */
static tp_status plan_next(tp_laz_decoder *decoder, tp_context *ctx)
{
    const tp_laz_scheme *scheme = &decoder->input.scheme;
    job *next = &decoder->next;
    next->limit = decoder->input.source->size;
    next->points = scheme->chunk_points ? scheme->chunk_points : decoder->points_left;
    while (decoder->tabled && decoder->points_left) {
        const tp_laz_table *table = &decoder->table;
        tp_laz_table_entry(&decoder->table, scheme, 0, 0);
        next->fault = tp_laz_stream_fault(&table->stream);
        if (next->fault)
            return fail_job(decoder, next, ctx);
        next->points = table->points;
        next->limit = next->offset + table->bytes;
        if (table->points && table->bytes >= scheme->layout.size)
            break;
        next->offset = next->limit; /* an empty chunk */
        next->index++;
    }
    next->points = TP_MIN(next->points, decoder->points_left);
    if (next->points / MOST_POINTS_PER_BYTE <= next->limit - next->offset)
        return TP_OK;
    next->fault = TP_LAZ_EXHAUSTED;
    return fail_job(decoder, next, ctx);
}

static tp_status pass_chunk(tp_laz_decoder *decoder, uint64_t end, tp_context *ctx)
{
    decoder->points_left -= decoder->next.points;
    decoder->next = (job){.index = decoder->next.index + 1, .offset = end};
    decoder->next_done = 0;
    return plan_next(decoder, ctx);
}

tp_status tp_laz_decoder_open(tp_laz_decoder **result, const tp_laz_input *input, tp_context *ctx)
{
    tp_laz_decoder *decoder = *result = tp_alloc_zeroed(1, sizeof *decoder);
    if (!decoder)
        return TP_FAIL_MEMORY(ctx);
    decoder->input = *input;
    decoder->points_left = input->points;
    decoder->next.offset = input->start;
    const tp_source *source = input->source;
    if (input->scheme.chunk_points && (input->points || source->size > input->start)) {
        uint64_t table_at;
        decoder->next.offset += TP_LAZ_POINTER_SIZE;
        TP_TRY(find_table(&table_at, input, ctx));
        if (table_at)
            TP_TRY(check_table(decoder, table_at, ctx));
        const char *state = table_at ? "damaged" : "missing";
        if (!decoder->tabled && input->scheme.chunk_points == TP_LAZ_VARIABLE_CHUNKS &&
            !input->scheme.layout.extended)
            return TP_FAIL_INPUT(
                ctx,
                "%s: the chunk table is %s, and chunks of varying size cannot be read without it",
                source->path, state);
        if (!decoder->tabled)
            tp_warn(ctx, "%s: the chunk table is %s; reading the chunks one by one", source->path,
                    state);
    }
    return plan_next(decoder, ctx);
}

static tp_laz_fault open_job(const tp_laz_decoder *decoder, tp_laz_chunk *worker, job *chunk)
{
    const tp_laz_input *input = &decoder->input;
    tp_laz_fault fault = tp_laz_chunk_open(worker, &input->scheme, input->source->file,
                                           chunk->offset, chunk->limit, input->wanted);
    if (fault || !input->scheme.layout.extended)
        return fault;
    if (!decoder->tabled && worker->stated_points)
        chunk->points = TP_MIN(chunk->points, worker->stated_points);
    return worker->stated_points == chunk->points ? TP_LAZ_SOUND : TP_LAZ_DAMAGED;
}

/* LAZ has no checksum, but a damaged chunk hardly ever ends on the byte where it should. */
static tp_laz_fault end_job(const tp_laz_decoder *decoder, const tp_laz_chunk *worker,
                            const job *chunk, uint64_t *end)
{
    tp_laz_fault fault = tp_laz_chunk_end(worker, end);
    return !fault && decoder->tabled && *end != chunk->limit ? TP_LAZ_DAMAGED : fault;
}

static tp_status make_room(tp_laz_decoder *decoder, size_t bytes, tp_context *ctx)
{
    if (bytes <= decoder->capacity)
        return TP_OK;
    free(decoder->records);
    decoder->records = tp_alloc_zeroed(bytes, 1);
    decoder->capacity = decoder->records ? bytes : 0;
    return decoder->records ? TP_OK : TP_FAIL_MEMORY(ctx);
}

static tp_status decode_piece(tp_laz_decoder *decoder, tp_context *ctx)
{
    size_t size = decoder->input.scheme.layout.size;
    tp_laz_chunk *worker = &decoder->workers[0];
    job *next = &decoder->next;
    uint64_t end = 0;
    if (decoder->next_done == 0)
        next->fault = open_job(decoder, worker, next);
    decoder->count = (size_t)TP_MIN(next->points - decoder->next_done, PIECE / size);
    decoder->next_done += decoder->count;
    TP_TRY(make_room(decoder, decoder->count * size, ctx));
    if (!next->fault)
        next->fault = tp_laz_chunk_read(worker, decoder->records, decoder->count);
    if (!next->fault && decoder->next_done == next->points)
        next->fault = end_job(decoder, worker, next, &end);
    if (next->fault)
        return fail_job(decoder, next, ctx);
    return end ? pass_chunk(decoder, end, ctx) : TP_OK;
}

static void run_job(tp_laz_decoder *decoder, tp_laz_chunk *worker, job *chunk)
{
    uint64_t end;
    chunk->fault = open_job(decoder, worker, chunk);
    if (!chunk->fault)
        chunk->fault =
            tp_laz_chunk_read(worker, decoder->records + chunk->records_at, (size_t)chunk->points);
    if (!chunk->fault)
        chunk->fault = end_job(decoder, worker, chunk, &end);
}

static void decode_job(void *user, size_t i)
{
    tp_laz_decoder *decoder = user;
    run_job(decoder, &decoder->workers[tp_slot()], &decoder->jobs[i]);
}

static tp_status decode_batch(tp_laz_decoder *decoder, tp_context *ctx)
{
    size_t size = decoder->input.scheme.layout.size, jobs = 0, bytes = 0;
    size_t threads = tp_in_loop() ? 1 : TP_MIN(tp_threads(), MOST_THREADS);
    while (decoder->tabled && decoder->next.points && jobs < MOST_JOBS) {
        uint64_t more = decoder->next.points * size;
        /* Rounds of one chunk for each thread end together. */
        size_t most = jobs == 0 || jobs % threads ? LARGEST_BATCH : threads * BYTES_PER_THREAD;
        if (more > LARGEST_JOB || bytes + more > most)
            break;
        decoder->next.records_at = bytes;
        decoder->jobs[jobs++] = decoder->next;
        bytes += (size_t)more;
        TP_TRY(pass_chunk(decoder, decoder->next.limit, ctx));
    }
    if (!jobs)
        return decode_piece(decoder, ctx);
    TP_TRY(make_room(decoder, bytes, ctx));
    tp_for_at_most(threads, jobs, 1, decode_job, decoder);
    for (size_t i = 0; i < jobs; i++)
        if (decoder->jobs[i].fault)
            return fail_job(decoder, &decoder->jobs[i], ctx);
    decoder->count = bytes / size;
    return TP_OK;
}

tp_status tp_laz_decode(const uint8_t **records, size_t *count, tp_laz_decoder *decoder,
                        size_t most, tp_context *ctx)
{
    if (decoder->shown == decoder->count) {
        decoder->shown = 0;
        TP_TRY(decode_batch(decoder, ctx));
    }
    *records = decoder->records + decoder->shown * decoder->input.scheme.layout.size;
    *count = TP_MIN(most, decoder->count - decoder->shown);
    decoder->shown += *count;
    return TP_OK;
}

void tp_laz_decoder_free(tp_laz_decoder *decoder)
{
    if (!decoder)
        return;
    for (size_t i = 0; i < MOST_THREADS; i++)
        tp_arena_free(&decoder->workers[i].arena);
    tp_arena_free(&decoder->table_arena);
    free(decoder->records);
    free(decoder);
}
