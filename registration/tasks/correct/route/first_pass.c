#include "registration/tasks/correct/route/first_pass.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/random.h"
#include "core/statistics.h"
#include "datasets/timed.h"

enum { TICKS_PER_SECOND = 5, MOST_TICKS = 1 << 20, SAMPLE = 64, STEPS_PER_M = 10 };
/* From here on a float's steps exceed a tenth of a second. */
static const double FLOAT_TIME_LIMIT_S = 0x1p20;

/* Its sample is the points with the lowest hashes, which is the same in whatever order they come.
 */
typedef struct {
    int64_t number;
    double first_time, last_time;
    uint64_t points;
    size_t highest; /* the sample's highest hash is this one */
    uint32_t hashes[SAMPLE];
    int32_t steps[SAMPLE][3];
} tick;

typedef struct {
    tick **slots; /* a hash table, at most half full */
    size_t count, capacity;
    tp_arena arena;
} tick_table;

static tick **slot_of(tick **slots, size_t capacity, int64_t number)
{
    size_t i = tp_mix((uint64_t)number) & (capacity - 1);
    while (slots[i] && slots[i]->number != number)
        i = (i + 1) & (capacity - 1);
    return &slots[i];
}

static tp_status grow(tick_table *c, tp_context *ctx)
{
    size_t capacity = TP_MAX(2 * c->capacity, 64);
    tick **slots = tp_arena_zeroed(&c->arena, capacity, sizeof(void *));
    if (!slots)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < c->capacity; i++)
        if (c->slots[i])
            *slot_of(slots, capacity, c->slots[i]->number) = c->slots[i];
    c->slots = slots;
    c->capacity = capacity;
    return TP_OK;
}

static tp_status find_tick(tick **found, tick_table *c, int64_t number, const char *path,
                           tp_context *ctx)
{
    if (2 * c->count >= c->capacity)
        TP_TRY(grow(c, ctx));
    tick **slot = slot_of(c->slots, c->capacity, number);
    if (!*slot) {
        if (c->count++ == MOST_TICKS)
            return TP_FAIL_INPUT(ctx, "%s: the times fill more than %d hours; are they in seconds?",
                                 path, MOST_TICKS / TICKS_PER_SECOND / 3600);
        *slot = TP_NEW(&c->arena, tick, 1);
        if (!*slot)
            return TP_FAIL_MEMORY(ctx);
        **slot = (tick){.number = number, .first_time = INFINITY, .last_time = -INFINITY};
    }
    *found = *slot;
    return TP_OK;
}

static void add_point(tick *t, tp_vec3d point, double time)
{
    t->first_time = TP_MIN(t->first_time, time);
    t->last_time = TP_MAX(t->last_time, time);
    uint64_t bits[3];
    memcpy(bits, &point, sizeof bits);
    uint32_t hash = (uint32_t)tp_mix(tp_mix(bits[0] + 3 * bits[1]) + bits[2]);
    size_t place = t->points < SAMPLE ? t->points : t->highest;
    if (t->points++ >= SAMPLE && hash >= t->hashes[place])
        return;
    t->hashes[place] = hash;
    for (size_t axis = 0; axis < 3; axis++)
        t->steps[place][axis] = (int32_t)fmin(fmax(tp_axisd(point, axis) * STEPS_PER_M, -2e9), 2e9);
    for (size_t i = 0; t->points >= SAMPLE && i < SAMPLE; i++)
        if (t->hashes[i] > t->hashes[t->highest])
            t->highest = i;
}

static tp_status count_chunk(tick_table *c, tp_survey_file *file, uint64_t *untimed,
                             const tp_timed_reader *timed, tp_context *ctx)
{
    tick *current = NULL;
    for (size_t i = 0; i < timed->reader.chunk.count; i++) {
        double time = tp_timed_time(timed, i);
        if (!tp_is_time(time)) {
            ++*untimed;
            continue;
        }
        int64_t number = (int64_t)floor(time * TICKS_PER_SECOND);
        if (!current || current->number != number)
            TP_TRY(find_tick(&current, c, number, file->path, ctx));
        add_point(current, tp_timed_point(timed, i), time);
        file->first_time = TP_MIN(file->first_time, time);
        file->last_time = TP_MAX(file->last_time, time);
    }
    return TP_OK;
}

static tp_status count_file(tp_first_pass *first_pass, tick_table *c, tp_survey_file *file,
                            tp_context *ctx)
{
    tp_timed_reader timed;
    uint64_t untimed = 0;
    tp_status status = tp_timed_open(&timed, file->path, &first_pass->reading, "surveying", ctx);
    bool in_floats =
        status == TP_OK && timed.reader.header.attributes[timed.column].type == TP_FLOAT32;
    while (tp_reader_next(&status, &timed.reader, ctx))
        status = count_chunk(c, file, &untimed, &timed, ctx);
    first_pass->points += timed.reader.records_read - timed.reader.dropped;
    tp_reader_close(&timed.reader);
    if (status == TP_OK && in_floats && file->last_time >= FLOAT_TIME_LIMIT_S)
        return TP_FAIL_INPUT(ctx,
                             "%s: its times are 32-bit floats, which are too coarse near %.0f s; "
                             "export them as doubles",
                             file->path, file->last_time);
    if (status == TP_OK && untimed)
        tp_warn(ctx, "%s: %" PRIu64 " points have no valid time, and stay where they are",
                file->path, untimed);
    return status;
}

static tp_moment moment_of(const tick *t)
{
    size_t count = TP_MIN(t->points, SAMPLE);
    double values[SAMPLE], median[3];
    for (size_t axis = 0; axis < 3; axis++) {
        for (size_t i = 0; i < count; i++)
            values[i] = (double)t->steps[i][axis] / STEPS_PER_M;
        median[axis] = tp_quantile(values, count, 0.5);
    }
    return (tp_moment){t->first_time, t->last_time, t->points,
                       .position = {median[0], median[1], median[2]}};
}

static int by_time(const void *a, const void *b)
{
    return ((const tp_moment *)a)->first_time < ((const tp_moment *)b)->first_time ? -1 : 1;
}

static tp_status list_moments(tp_first_pass *first_pass, tp_arena *arena, const tick_table *c,
                              tp_context *ctx)
{
    const char *path = first_pass->files[0].path;
    if (!first_pass->points)
        return TP_FAIL_INPUT(ctx, "%s: there are no points to correct", path);
    if (c->count < 2)
        return TP_FAIL_INPUT(ctx, "%s: its points all have about the same time, or none", path);
    first_pass->moments = TP_NEW(arena, tp_moment, c->count);
    if (!first_pass->moments)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < c->capacity; i++)
        if (c->slots[i])
            first_pass->moments[first_pass->moment_count++] = moment_of(c->slots[i]);
    qsort(first_pass->moments, first_pass->moment_count, sizeof *first_pass->moments, by_time);
    return TP_OK;
}

tp_status tp_take_first_pass(tp_first_pass *first_pass, tp_arena *arena, const char *const *paths,
                             size_t count, const tp_reading *reading, tp_context *ctx)
{
    *first_pass = (tp_first_pass){TP_NEW(arena, tp_survey_file, count), .file_count = count,
                                  .reading = *reading};
    if (!first_pass->files)
        return TP_FAIL_MEMORY(ctx);
    tick_table c = {0};
    tp_status status = TP_OK;
    for (size_t i = 0; status == TP_OK && i < count; i++) {
        first_pass->files[i] = (tp_survey_file){paths[i], INFINITY, -INFINITY};
        status = count_file(first_pass, &c, &first_pass->files[i], ctx);
    }
    if (status == TP_OK)
        status = list_moments(first_pass, arena, &c, ctx);
    tp_arena_free(&c.arena);
    return status;
}
