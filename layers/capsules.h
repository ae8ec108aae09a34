/* Primary capsules, routed by agreement to output capsules: Algorithm 1 of the GACM paper. */
#ifndef TP_LAYERS_CAPSULES_H
#define TP_LAYERS_CAPSULES_H

#include "layers/mlp.h"

typedef struct {
    size_t primaries, primary_width, capsules, width, iterations;
    float vote_deviation; /* of the starting weights */
} tp_capsule_shape;

typedef struct {
    tp_capsule_shape shape;
    tp_tensor *votes;
} tp_capsules;

tp_capsules tp_capsules_declare(tp_parameters *set, const char *name, tp_capsule_shape shape);

/* [items, primaries * primary_width] -> [items, capsules * width] */
tp_tensor *tp_capsules_forward(tp_tape *tape, const tp_capsules *layer, tp_tensor *x);

#endif
