#include "layers/capsules.h"

#include <math.h>

tp_capsules tp_capsules_declare(tp_parameters *set, const char *name, tp_capsule_shape shape)
{
    tp_shape votes = TP_SHAPE(shape.primaries, shape.primary_width, shape.width, shape.capsules);
    tp_start start = {0, sqrtf(3) * shape.vote_deviation};
    return (tp_capsules){shape, tp_parameters_declare(set, name, "votes", votes, TP_WEIGHT, start)};
}

tp_tensor *tp_capsules_forward(tp_tape *tape, const tp_capsules *layer, tp_tensor *x)
{
    TP_EXPECT(tape, x, "capsules: the input is missing");
    tp_shape split = TP_SHAPE(tp_rows(x), layer->shape.primaries, layer->shape.primary_width);
    tp_tensor *primary = tp_squash(tape, tp_reshape(tape, x, split));
    tp_tensor *votes = tp_votes(tape, primary, layer->votes);
    if (votes) /* the largest tensor of a step, and not read after its gradient is written */
        votes->grad = votes->data;
    return tp_flatten(tape, tp_route(tape, votes, layer->shape.iterations));
}
