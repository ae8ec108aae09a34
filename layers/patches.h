/* The input of every network. */
#ifndef TP_LAYERS_PATCHES_H
#define TP_LAYERS_PATCHES_H

#include "autograd/kernels.h"
#include "geometry/appearance.h"
#include "geometry/surface.h"

enum { TP_PATCH_LIMIT = TP_MOST_NODES };

typedef struct {
    tp_vec3 at; /* from the patch's centre, with z up */
    tp_local_shape shape;
} tp_patch_point;

typedef struct {
    const tp_patch_point
        *points; /* [count, size]; a patch with too few repeats them from its first */
    size_t count, size;
    const tp_appearance *appearances; /* of those points; may be NULL */
    const size_t *cell_counts;        /* how many points each patch was drawn from; may be NULL */
    uint64_t seed;                    /* of a training step's dropout */
} tp_patches;

/* How many of a patch's points come before they repeat. */
static inline size_t tp_distinct_points(const tp_patch_point *points, size_t size)
{
    size_t count = 1;
    const tp_vec3 first = points[0].at;
    while (count < size &&
           (points[count].at.x != first.x || tp_distance2(points[count].at, first) > 0))
        count++;
    return count;
}

static inline tp_patches tp_patches_part(tp_patches all, size_t first, size_t count)
{
    return (tp_patches){all.points + first * all.size,
                        count,
                        all.size,
                        all.appearances ? all.appearances + first * all.size : NULL,
                        all.cell_counts ? all.cell_counts + first : NULL,
                        all.seed};
}

#endif
