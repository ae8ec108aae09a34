/* Each voxel keeps the point with the lowest hash. That choice is the same whether it is made at
 * once or piece by piece, so a full sorter can thin what it holds and put it aside on disk. */
#include "registration/tasks/locate/index/sorter.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/random.h"

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };

/* Points on disk. They are followed by the piece that their cell put there before. */
typedef struct {
    uint64_t at, count;
} piece;

struct tp_sorter_bin {
    int32_t x, y;
    bool used;
    uint64_t *points;
    size_t count, capacity;
    piece last;
};

typedef struct {
    uint64_t voxel, point;
} keyed;

/* A radix sort of keys up to `highest`. Returns whichever of the two arrays holds the result. */
static keyed *sort_by_voxel(keyed *items, keyed *spare, size_t count, uint64_t highest)
{
    for (unsigned shift = 0; shift < 64 && highest >> shift; shift += DIGIT_BITS) {
        size_t starts[DIGITS + 1] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(items[i].voxel >> shift) % DIGITS + 1]++;
        for (size_t digit = 1; digit < DIGITS; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < count; i++)
            spare[starts[(items[i].voxel >> shift) % DIGITS]++] = items[i];
        keyed *sorted = spare;
        spare = items;
        items = sorted;
    }
    return items;
}

/* The lot leaves out the class, so that a map keeps the same points without its classes. */
static bool wins(uint64_t point, uint64_t other)
{
    uint64_t lot = tp_mix(point << (64 - TP_PLACE_BITS));
    uint64_t others = tp_mix(other << (64 - TP_PLACE_BITS));
    return lot != others ? lot < others : point > other;
}

static tp_status thin(tp_sorter_bin *bin, uint32_t voxel_steps, tp_context *ctx)
{
    size_t count = bin->count;
    keyed *room = tp_alloc(count, 2 * sizeof *room);
    if (!room)
        return TP_FAIL_MEMORY(ctx);
    uint64_t across = (1U << TP_CELL_BITS) / voxel_steps + 1, lowest = UINT64_MAX, highest = 0;
    for (size_t i = 0; i < count; i++) {
        tp_unpacked p = tp_unpack_point(bin->points[i]);
        uint64_t row = p.z / voxel_steps * across + p.y / voxel_steps;
        room[i] = (keyed){row * across + p.x / voxel_steps, bin->points[i]};
        lowest = TP_MIN(lowest, room[i].voxel);
        highest = TP_MAX(highest, room[i].voxel);
    }
    for (size_t i = 0; i < count; i++)
        room[i].voxel -= lowest;
    const keyed *sorted = sort_by_voxel(room, room + count, count, count ? highest - lowest : 0);
    bin->count = 0;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || sorted[i].voxel != sorted[i - 1].voxel)
            bin->points[bin->count++] = sorted[i].point;
        else if (wins(sorted[i].point, bin->points[bin->count - 1]))
            bin->points[bin->count - 1] = sorted[i].point;
    }
    free(room);
    return TP_OK;
}

static tp_status open_spill(tp_sorter *sorter, tp_context *ctx)
{
    char name[TP_PATH_SIZE + 16];
    snprintf(name, sizeof name, "%s.XXXXXX", sorter->beside);
    int file = mkstemp(name);
    if (file >= 0 && unlink(name) == 0 && (sorter->spill = fdopen(file, "w+b")))
        return TP_OK;
    tp_status status = TP_FAIL_SYSTEM(ctx, sorter->beside, "make a scratch file beside it");
    if (file >= 0)
        close(file);
    return status;
}

static tp_status spill(tp_sorter *sorter, tp_context *ctx)
{
    if (!sorter->spill)
        TP_TRY(open_spill(sorter, ctx));
    for (tp_sorter_bin *bin = sorter->bins; bin < sorter->bins + sorter->capacity; bin++) {
        if (!bin->count)
            continue;
        TP_TRY(thin(bin, sorter->voxel_steps, ctx));
        if (fwrite(bin->points, sizeof *bin->points, bin->count, sorter->spill) != bin->count ||
            fwrite(&bin->last, sizeof bin->last, 1, sorter->spill) != 1)
            return TP_FAIL_SYSTEM(ctx, sorter->beside, "write");
        free(bin->points);
        *bin = (tp_sorter_bin){bin->x, bin->y, true, .last = {sorter->spilled, bin->count}};
        sorter->spilled += bin->last.count * sizeof *bin->points + sizeof bin->last;
    }
    sorter->held = 0;
    return fflush(sorter->spill) == 0 ? TP_OK : TP_FAIL_SYSTEM(ctx, sorter->beside, "write");
}

static tp_sorter_bin *find(tp_sorter_bin *bins, size_t capacity, int32_t x, int32_t y)
{
    size_t slot = tp_mix(tp_cell_key(x, y)) & (capacity - 1);
    while (bins[slot].used && (bins[slot].x != x || bins[slot].y != y))
        slot = (slot + 1) & (capacity - 1);
    return &bins[slot];
}

static tp_status grow(tp_sorter *sorter, tp_context *ctx)
{
    size_t capacity = TP_MAX(2 * sorter->capacity, 64);
    tp_sorter_bin *bins = tp_alloc_zeroed(capacity, sizeof *bins);
    if (!bins)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < sorter->capacity; i++)
        if (sorter->bins[i].used)
            *find(bins, capacity, sorter->bins[i].x, sorter->bins[i].y) = sorter->bins[i];
    free(sorter->bins);
    sorter->bins = bins;
    sorter->capacity = capacity;
    return TP_OK;
}

tp_status tp_sorter_add(tp_sorter *sorter, int32_t cell_x, int32_t cell_y, uint64_t point,
                        tp_context *ctx)
{
    if (2 * sorter->count >= sorter->capacity)
        TP_TRY(grow(sorter, ctx));
    tp_sorter_bin *bin = find(sorter->bins, sorter->capacity, cell_x, cell_y);
    if (!bin->used) {
        *bin = (tp_sorter_bin){.x = cell_x, .y = cell_y, .used = true};
        sorter->count++;
    }
    TP_TRY(tp_reserve(&bin->points, &bin->capacity, bin->count + 1, sizeof point, ctx));
    bin->points[bin->count++] = point;
    return ++sorter->held < sorter->most_held ? TP_OK : spill(sorter, ctx);
}

static int compare_bins(const void *first, const void *second)
{
    const tp_sorter_bin *a = first, *b = second;
    if (a->used != b->used)
        return b->used - a->used;
    return (tp_cell_key(a->x, a->y) > tp_cell_key(b->x, b->y)) -
           (tp_cell_key(a->x, a->y) < tp_cell_key(b->x, b->y));
}

void tp_sorter_order(tp_sorter *sorter)
{
    if (sorter->bins)
        qsort(sorter->bins, sorter->capacity, sizeof *sorter->bins, compare_bins);
}

/* Adds the cell's last piece to its points, and makes the one before it the last. */
static tp_status take_back(tp_sorter_bin *bin, const tp_sorter *sorter, tp_context *ctx)
{
    size_t count = bin->last.count;
    TP_TRY(tp_reserve(&bin->points, &bin->capacity, bin->count + count, sizeof *bin->points, ctx));
    if (fseeko(sorter->spill, (off_t)bin->last.at, SEEK_SET) != 0 ||
        fread(bin->points + bin->count, sizeof *bin->points, count, sorter->spill) != count ||
        fread(&bin->last, sizeof bin->last, 1, sorter->spill) != 1)
        return TP_FAIL_SYSTEM(ctx, sorter->beside, "read the scratch file beside it");
    bin->count += count;
    return TP_OK;
}

tp_status tp_sorter_take(uint64_t **points, tp_map_cell *cell, tp_sorter *sorter, size_t number,
                         tp_context *ctx)
{
    tp_sorter_bin *bin = &sorter->bins[number];
    *points = NULL;
    do {
        while (bin->last.count) {
            TP_TRY(take_back(bin, sorter, ctx));
            if (bin->count > sorter->most_held / 2)
                break;
        }
        TP_TRY(thin(bin, sorter->voxel_steps, ctx));
    } while (bin->last.count);
    *cell = (tp_map_cell){.x = bin->x, .y = bin->y, .count = bin->count};
    *points = bin->points;
    *bin = (tp_sorter_bin){0};
    return TP_OK;
}

void tp_sorter_free(tp_sorter *sorter)
{
    for (size_t i = 0; i < sorter->capacity; i++)
        free(sorter->bins[i].points);
    free(sorter->bins);
    if (sorter->spill)
        fclose(sorter->spill);
    *sorter = (tp_sorter){0};
}
