/* Convolutions over a cube of cells, and round a circle. */
#include <math.h>

#include "layers/blocks/block.h"
#include "layers/mlp.h"

typedef struct {
    size_t width, kernel, stride, dilation, side;
    tp_activation activation;
    double gain;
    tp_dense layer;
} state;

static void declare_layer(tp_block *b, size_t rows, size_t taps)
{
    state *s = b->state;
    const size_t inputs = taps * b->shape.size[1];
    s->layer = tp_dense_declare(b->parameters, b->name, inputs, s->width, (float)s->gain);
    b->multiply_adds = (double)rows * (double)inputs * (double)s->width;
    b->shape = TP_SHAPE(rows, s->width);
    b->on_points = false;
}

static tp_status declare_cube(tp_block *b, tp_context *ctx)
{
    state *s = b->state;
    TP_TRY(tp_expect_axes(b, 0, 2, 2, "[side³, channels]", ctx));
    s->side = (size_t)lround(cbrt((double)b->shape.size[0]));
    if (s->side * s->side * s->side != b->shape.size[0] || s->kernel > s->side)
        return TP_FAIL_INPUT(ctx, "the %zu rows of '%s' are no cube of %zu cells a side or more",
                             b->shape.size[0], b->in[0]->name, s->kernel);
    const size_t across = tp_windows_across((tp_windows){s->side, s->kernel, s->stride});
    declare_layer(b, across * across * across, s->kernel * s->kernel * s->kernel);
    return TP_OK;
}

static tp_status declare_circle(tp_block *b, tp_context *ctx)
{
    const state *s = b->state;
    TP_TRY(tp_expect_axes(b, 0, 2, 2, "[sectors, channels]", ctx));
    if (s->kernel % 2 == 0)
        return TP_FAIL_INPUT(ctx, "its kernel needs an odd number of sectors");
    b->hidden_floats = (double)(tp_shape_count(b->shape) * s->kernel);
    declare_layer(b, b->shape.size[0], s->kernel);
    return TP_OK;
}

static tp_tensor *forward(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    const bool relu = s->activation == TP_RELU;
    tp_tensor *x = feed->call.in[0];
    x = s->side ? tp_convolve(tape, x, s->layer.weight, s->layer.bias,
                              (tp_windows){s->side, s->kernel, s->stride}, relu)
                : tp_convolve_circle(tape, x, s->layer.weight, s->layer.bias, s->dilation, relu);
    return relu ? x : tp_activate(tape, x, s->activation);
}

#define TP_SETTINGS state
static const tp_key CUBE_KEYS[] = {TP_WIDTH_KEY("32"),
                                   TP_WHOLE(kernel, "3", 1, 16, "Its side."),
                                   TP_WHOLE(stride, "1", 1, 16, "Its stride."),
                                   TP_ACTIVATION_KEY("relu"),
                                   TP_GAIN_KEY("2.45"),
                                   {0}};
static const tp_key CIRCLE_KEYS[] = {
    TP_WIDTH_KEY("64"),
    TP_WHOLE(kernel, "3", 1, 63, "Sectors in a window; an odd number."),
    TP_WHOLE(dilation, "1", 1, 360, "How far apart they lie."),
    TP_ACTIVATION_KEY("relu"),
    TP_GAIN_KEY("2.45"),
    {0}};

const tp_block_kind tp_convolutions_types[] = {
    {"conv3d", "A 3D convolution without padding: [side³, c] → [across³, width].", 1, 1,
     declare_cube, forward, TP_WITH_KEYS(CUBE_KEYS, state)},
    {"circle_conv", "A convolution that wraps round: [sectors, c] → [sectors, width].", 1, 1,
     declare_circle, forward, TP_WITH_KEYS(CIRCLE_KEYS, state)},
    {0},
};
