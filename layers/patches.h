/* The input of both networks. */
#ifndef TP_LAYERS_PATCHES_H
#define TP_LAYERS_PATCHES_H

#include "geometry/surface.h"

enum { TP_PATCH_LIMIT = 2048 };

typedef struct {
    tp_vec3 at; /* from the patch's centre, with z up */
    tp_local_shape shape;
} tp_patch_point;

typedef struct {
    const tp_patch_point *points; /* [count, size] */
    size_t count, size;
} tp_patches;

#endif
