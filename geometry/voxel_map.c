#include "geometry/voxel_map.h"

#include <stdlib.h>
#include <string.h>

#include "core/clones.h"
#include "core/memory.h"
#include "core/random.h"

enum { LOOK_AHEAD = 16, FIRST_CAPACITY = 1024 };

uint64_t tp_voxel_key(uint64_t x, uint64_t y, uint64_t z)
{
    const uint64_t key =
        tp_mix((x + 1) * 0x9e3779b97f4a7c15U + y * 0xc2b2ae3d27d4eb4fU + z * 0xd6e8feb86659fd93U);
    return key ? key : 1;
}

/* floor(), which without SSE4 would be a call. Far out, every double is a cell of its own. */
static uint64_t cell(double position)
{
    uint64_t bits;
    memcpy(&bits, &position, sizeof bits);
    if (!(fabs(position) < 0x1p62))
        return bits;
    int64_t whole = (int64_t)position;
    return (uint64_t)(whole - ((double)whole > position));
}

void tp_voxel_keys(uint64_t *keys, const tp_vec3d *points, size_t count, tp_vec3d size)
{
    for (size_t i = 0; i < count; i++)
        keys[i] = tp_voxel_key(cell(points[i].x / size.x), cell(points[i].y / size.y),
                               cell(points[i].z / size.z));
}

/* The same for floats, whose bounded cells are found eight at a time. */
TP_CLONED static void find_cells(int32_t *restrict cells, const float *restrict positions,
                                 size_t count, float scale)
{
    for (size_t i = 0; i < count; i++) {
        const float scaled = positions[i] * scale,
                    bounded = scaled < -1e9f ? -1e9f : TP_MIN(scaled, 1e9f);
        cells[i] = (int32_t)bounded - (bounded < (float)(int32_t)bounded);
    }
}

void tp_local_voxel_keys(uint64_t *keys, const tp_vec3 *points, size_t count, float size)
{
    enum { BATCH = 256 };
    int32_t cells[BATCH][3] = {0};
    for (size_t first = 0; first < count; first += BATCH) {
        const size_t part = TP_MIN(BATCH, count - first);
        find_cells((int32_t *)cells, (const float *)(points + first), 3 * part, 1 / size);
        for (size_t i = 0; i < part; i++)
            keys[first + i] =
                tp_voxel_key((uint64_t)cells[i][0], (uint64_t)cells[i][1], (uint64_t)cells[i][2]);
    }
}

static size_t slot_of(const tp_voxel_map *map, uint64_t key)
{
    size_t mask = map->capacity - 1, slot = key & mask;
    while (map->keys[slot] && map->keys[slot] != key)
        slot = (slot + 1) & mask;
    return slot;
}

/* Maps that number their voxels are small, and are kept emptier for speed. */
tp_status tp_voxel_map_reserve(tp_voxel_map *map, size_t voxels, bool numbered, tp_context *ctx)
{
    tp_voxel_map grown = {.count = map->count, .capacity = TP_MAX(map->capacity, FIRST_CAPACITY)};
    while (voxels > grown.capacity / 4 * (numbered ? 2 : 3))
        grown.capacity *= 2;
    if (grown.capacity == map->capacity)
        return TP_OK;
    grown.keys = tp_alloc(grown.capacity, sizeof *grown.keys);
    grown.numbers = numbered ? tp_alloc(grown.capacity, sizeof *grown.numbers) : NULL;
    if (!grown.keys || (numbered && !grown.numbers)) {
        tp_voxel_map_free(&grown);
        return TP_FAIL_MEMORY(ctx);
    }
    /* Not calloc: its pages would be read first, and then copied at the first write, which stops
     * every thread. */
    memset(grown.keys, 0, grown.capacity * sizeof *grown.keys);
    for (size_t i = 0; i < map->capacity; i++) {
        if (!map->keys[i])
            continue;
        const size_t slot = slot_of(&grown, map->keys[i]);
        grown.keys[slot] = map->keys[i];
        if (numbered)
            grown.numbers[slot] = map->numbers[i];
    }
    tp_voxel_map_free(map);
    *map = grown;
    return TP_OK;
}

tp_status tp_voxel_map_add(tp_voxel_map *map, uint32_t *numbers, uint64_t *keys, size_t count,
                           tp_context *ctx)
{
    TP_TRY(tp_voxel_map_reserve(map, map->count + count, numbers, ctx));
    tp_voxel_map m = *map; /* a copy, which no store can change */
    for (size_t i = 0; i < count; i++) {
        if (i + LOOK_AHEAD < count)
            __builtin_prefetch(&m.keys[keys[i + LOOK_AHEAD] & (m.capacity - 1)]);
        if (!keys[i])
            continue;
        const size_t slot = slot_of(&m, keys[i]);
        const bool is_new = !m.keys[slot];
        m.keys[slot] = keys[i];
        if (numbers)
            numbers[i] = m.numbers[slot] = is_new ? (uint32_t)m.count : m.numbers[slot];
        else if (!is_new)
            keys[i] = 0;
        m.count += is_new;
    }
    map->count = m.count;
    return TP_OK;
}

void tp_voxel_map_clear(tp_voxel_map *map)
{
    if (map->keys)
        memset(map->keys, 0, map->capacity * sizeof *map->keys);
    map->count = 0;
}

void tp_voxel_map_free(tp_voxel_map *map)
{
    free(map->keys);
    free(map->numbers);
    *map = (tp_voxel_map){0};
}
