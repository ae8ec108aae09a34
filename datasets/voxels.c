#include "datasets/voxels.h"

#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "core/random.h"

enum { LOOK_AHEAD = 16 };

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
    for (size_t i = 0; i < count; i++) {
        uint64_t key = tp_mix(cell(points[i].x / size.x) + 0x9e3779b97f4a7c15U);
        key = tp_mix(tp_mix(key + cell(points[i].y / size.y)) + cell(points[i].z / size.z));
        keys[i] = key ? key : 1;
    }
}

static bool insert(tp_voxel_set *set, uint64_t key)
{
    size_t mask = set->capacity - 1, slot = key & mask;
    while (set->slots[slot] && set->slots[slot] != key)
        slot = (slot + 1) & mask;
    bool added = !set->slots[slot];
    set->slots[slot] = key;
    set->count += added;
    return added;
}

static tp_status make_room(tp_voxel_set *set, size_t keys, tp_context *ctx)
{
    tp_voxel_set grown = {.capacity = TP_MAX(set->capacity, 1024)};
    while (keys > grown.capacity / 4 * 3)
        grown.capacity *= 2;
    if (grown.capacity == set->capacity)
        return TP_OK;
    grown.slots = tp_alloc_zeroed(grown.capacity, sizeof *grown.slots);
    if (!grown.slots)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < set->capacity; i++)
        if (set->slots[i])
            insert(&grown, set->slots[i]);
    free(set->slots);
    *set = grown;
    return TP_OK;
}

tp_status tp_voxel_set_add(tp_voxel_set *set, uint64_t *keys, size_t count, tp_context *ctx)
{
    TP_TRY(make_room(set, set->count + count, ctx));
    for (size_t i = 0; i < count; i++) {
        if (i + LOOK_AHEAD < count)
            __builtin_prefetch(&set->slots[keys[i + LOOK_AHEAD] & (set->capacity - 1)]);
        if (keys[i] && !insert(set, keys[i]))
            keys[i] = 0;
    }
    return TP_OK;
}

void tp_voxel_set_clear(tp_voxel_set *set)
{
    if (set->slots)
        memset(set->slots, 0, set->capacity * sizeof *set->slots);
    set->count = 0;
}

void tp_voxel_set_free(tp_voxel_set *set)
{
    free(set->slots);
    *set = (tp_voxel_set){0};
}
