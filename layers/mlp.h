/* Linear layers, PointNet's shared MLP, and normalisation. Each applies to every row alike.
 * A layer's `declare` adds its tensors to a parameter set, under names that begin with `name`. */
#ifndef TP_LAYERS_MLP_H
#define TP_LAYERS_MLP_H

#include "autograd/ops.h"
#include "autograd/parameters.h"

/* Weights start uniform in +- gain / sqrt(inputs). */
tp_dense tp_dense_declare(tp_parameters *set, const char *name, size_t inputs, size_t outputs,
                          float gain);

enum { TP_MLP_LIMIT = 8 };

typedef struct {
    size_t inputs, hidden, outputs, depth;
    bool last_relu;
    float gain;
} tp_mlp_shape;

typedef struct {
    tp_mlp_shape shape;
    tp_dense layers[TP_MLP_LIMIT];
} tp_mlp;

tp_mlp tp_mlp_declare(tp_parameters *set, const char *name, tp_mlp_shape shape);
/* The same with a width of its own for each of up to TP_MLP_LIMIT layers, and a ReLU after each. */
tp_mlp tp_mlp_declare_widths(tp_parameters *set, const char *name, size_t inputs,
                             const size_t *widths, size_t depth, float gain);
/* The input is [x side]; `side` may be NULL. */
tp_tensor *tp_mlp_forward(tp_tape *tape, const tp_mlp *mlp, tp_tensor *x, tp_tensor *side);
/* The same; `*hidden` gets the input of the last layer. */
tp_tensor *tp_mlp_forward_keeping(tp_tensor **hidden, tp_tape *tape, const tp_mlp *mlp,
                                  tp_tensor *x, tp_tensor *side);

typedef enum { TP_NORM_NONE, TP_NORM_LAYER, TP_NORM_BATCH } tp_norm_kind;

typedef struct {
    tp_norm_kind kind;
    tp_tensor *gain, *bias, *running;
} tp_norm;

tp_norm tp_norm_declare(tp_parameters *set, const char *name, tp_norm_kind kind, size_t width);
tp_tensor *tp_norm_forward(tp_tape *tape, const tp_norm *norm, tp_tensor *x);

/* "parent.child", for the name of a layer inside another. */
typedef struct {
    char text[96];
} tp_layer_name;
tp_layer_name tp_name_within(const char *parent, const char *format, ...) TP_PRINTF(2, 3);

#endif
