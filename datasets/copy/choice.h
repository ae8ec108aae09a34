/* Chooses the first point of each voxel in a stream that may be read several times. */
#ifndef TP_DATASETS_COPY_CHOICE_H
#define TP_DATASETS_COPY_CHOICE_H

#include "geometry/voxel_map.h"

/* Set the first two, and zero the rest. */
typedef struct {
    tp_vec3d voxel;
    size_t most_voxels; /* held at a time */

    uint8_t *bits; /* one for each point */
    size_t size, capacity;
    tp_voxel_map seen;
    uint64_t low, halvings; /* this reading takes the keys from `low` on, within a span */
} tp_voxel_choice;

/* `first` is the number of the first of these points in the stream. */
tp_status tp_choice_add(tp_voxel_choice *choice, const tp_vec3d *points, size_t count,
                        uint64_t first, tp_context *ctx);
/* Whether the reading should stop, since it holds too many voxels. */
static inline bool tp_choice_is_full(const tp_voxel_choice *choice)
{
    return choice->seen.count > choice->most_voxels;
}
/* After a reading. Returns whether another one is needed. */
bool tp_choice_next_reading(tp_voxel_choice *choice);
/* Makes the points that were not chosen NaN. */
void tp_choice_apply(const tp_voxel_choice *choice, tp_vec3d *points, size_t count, uint64_t first);
void tp_choice_free(tp_voxel_choice *choice);

#endif
