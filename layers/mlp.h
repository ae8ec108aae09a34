/* Dense layers and normalisation, which several blocks are made of. */
#ifndef TP_LAYERS_MLP_H
#define TP_LAYERS_MLP_H
#include "autograd/ops.h"
#include "autograd/parameters.h"

/* "parent.child", for the name of a layer inside another. */
typedef struct {
    char text[128];
} tp_layer_name;
tp_layer_name tp_name_within(const char *parent, const char *format, ...) TP_PRINTF(2, 3);

/* Weights start uniform within `gain` over the root of the inputs. */
tp_dense tp_dense_declare(tp_parameters *set, const char *name, size_t inputs, size_t outputs,
                          float gain);

typedef enum { TP_PLAIN, TP_RELU, TP_LEAKY_RELU, TP_GELU, TP_TANH, TP_SIGMOID } tp_activation;
#define TP_ACTIVATIONS "none|relu|leaky_relu|gelu|tanh|sigmoid"
tp_tensor *tp_activate(tp_tape *tape, tp_tensor *x, tp_activation activation);
/* `side` may be NULL, as for tp_linear. */
tp_tensor *tp_dense_forward(tp_tape *tape, tp_dense layer, tp_tensor *x, tp_tensor *side,
                            tp_activation activation);

enum { TP_MLP_LIMIT = 8 };

typedef enum { TP_NORM_NONE, TP_NORM_LAYER, TP_NORM_BATCH, TP_NORM_GROUP } tp_norm_kind;
typedef struct {
    tp_norm_kind kind;
    tp_tensor *gain, *bias, *running;
    size_t groups;
} tp_norm;
tp_norm tp_norm_declare(tp_parameters *set, const char *name, tp_norm_kind kind, size_t width);
tp_tensor *tp_norm_forward(tp_tape *tape, const tp_norm *norm, tp_tensor *x);

/* Rows of a table of keys. */
#define TP_GAIN_KEY(fallback)            \
    TP_NUMBER(gain, fallback, 0.01, 100, \
              "Weights start uniform within this over the root of their inputs.")
#define TP_WIDTH_KEY(fallback) TP_WHOLE(width, fallback, 1, 1 << 20, "Output channels.")
#define TP_ACTIVATION_KEY(fallback)                 \
    TP_CHOICE(activation, fallback, TP_ACTIVATIONS, \
              "The function of the output; `leaky_relu` has a slope of 0.2.")

#endif
