/* Input for the comparisons with PyTorch. */
#ifndef TP_TOOLS_BENCHMARKS_RANDOM_PATCHES_H
#define TP_TOOLS_BENCHMARKS_RANDOM_PATCHES_H

#include "train/descriptor/augment.h"

/* On a grid, so that distances are exact and both programs find the same neighbours. */
static inline float on_grid(float x)
{
    return roundf(fminf(fmaxf(x, -1), 1) * 16) / 16;
}

static inline tp_patches random_patches(tp_arena *arena, size_t count, size_t size)
{
    tp_patch_point *points = TP_NEW(arena, tp_patch_point, count * size);
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; points && i < count * size; i++) {
        tp_vec3 p = tp_random_offset(&random, 0.4), n = tp_random_offset(&random, 1);
        tp_vec3 ratios = tp_random_offset(&random, 0.3);
        points[i] =
            (tp_patch_point){{on_grid(p.x), on_grid(p.y), on_grid(p.z)},
                             {tp_scale(n, 1 / tp_length(n)), fabsf(ratios.x), fabsf(ratios.y)}};
    }
    return (tp_patches){points, count, .size = size};
}

#endif
