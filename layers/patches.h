/* The input of every network. */
#ifndef TP_LAYERS_PATCHES_H
#define TP_LAYERS_PATCHES_H

#include "autograd/kernels.h"
#include "geometry/surface.h"

enum { TP_PATCH_LIMIT = TP_MOST_NODES };

typedef struct {
    tp_vec3 at; /* from the patch's centre, with z up */
    tp_local_shape shape;
} tp_patch_point;

typedef struct {
    const tp_patch_point *points; /* [count, size] */
    size_t count, size;
} tp_patches;

static inline tp_patches tp_patches_part(tp_patches patches, size_t first, size_t count)
{
    return (tp_patches){patches.points + first * patches.size, count, patches.size};
}

#endif
