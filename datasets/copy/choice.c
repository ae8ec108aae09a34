#include "datasets/copy/choice.h"

#include <stdlib.h>

#include "core/memory.h"

enum { BATCH = 2048 };

static uint64_t highest_key(const tp_voxel_choice *c)
{
    return c->low + (c->halvings < 64 ? UINT64_MAX >> c->halvings : 0);
}

tp_status tp_choice_add(tp_voxel_choice *c, const tp_vec3d *points, size_t count, uint64_t first,
                        tp_context *ctx)
{
    const size_t size = (size_t)((first + count) / 8 + 1);
    const uint64_t high = highest_key(c);
    TP_TRY(tp_reserve(&c->bits, &c->capacity, size, 1, ctx));
    for (; c->size < size; c->size++)
        c->bits[c->size] = 0;
    for (size_t done = 0; done < count; done += BATCH) {
        uint64_t keys[BATCH];
        const size_t part = TP_MIN(count - done, BATCH);
        tp_voxel_keys(keys, points + done, part, c->voxel);
        for (size_t i = 0; i < part; i++)
            keys[i] = keys[i] >= c->low && keys[i] <= high ? keys[i] : 0;
        TP_TRY(tp_voxel_map_add(&c->seen, NULL, keys, part, ctx));
        for (uint64_t i = 0, point = first + done; i < part; i++, point++)
            c->bits[point / 8] |= (uint8_t)((keys[i] != 0) << point % 8);
    }
    return TP_OK;
}

/* Takes the keys a span at a time, and starts again with half the span if it holds too many. */
bool tp_choice_next_reading(tp_voxel_choice *c)
{
    if (tp_choice_is_full(c)) {
        c->halvings++;
    } else if (highest_key(c) == UINT64_MAX) {
        tp_voxel_map_free(&c->seen);
        return false;
    } else {
        c->low = highest_key(c) + 1;
    }
    tp_voxel_map_clear(&c->seen);
    return true;
}

void tp_choice_apply(const tp_voxel_choice *c, tp_vec3d *points, size_t count, uint64_t first)
{
    for (uint64_t i = 0, point = first; i < count; i++, point++)
        if (point / 8 >= c->size || !(c->bits[point / 8] >> point % 8 & 1))
            points[i].x = NAN;
}

void tp_choice_free(tp_voxel_choice *c)
{
    tp_voxel_map_free(&c->seen);
    free(c->bits);
}
