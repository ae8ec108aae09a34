/* Defines a new layer, checks its gradient, and trains a network with it to follow a curve. */
#include <math.h>
#include <stdio.h>

#include <trigpoint/trigpoint.h>

/* The layer: sin(frequency * x), with a learned frequency for each column. */

static void wave_backward(tp_tape *tape, const tp_node *node)
{
    const tp_tensor *x = node->in[0], *frequency = node->in[1];
    float *x_grad = tp_grad(tape, node->in[0]), *frequency_grad = tp_grad(tape, node->in[1]);
    for (size_t i = 0; i < tp_count(x); i++) {
        const size_t column = i % tp_width(x);
        const float grad = node->out->grad[i] * cosf(frequency->data[column] * x->data[i]);
        if (x_grad)
            x_grad[i] += grad * frequency->data[column];
        if (frequency_grad)
            frequency_grad[column] += grad * x->data[i];
    }
}

static tp_tensor *wave(tp_tape *tape, tp_tensor *x, tp_tensor *frequency)
{
    TP_EXPECT(tape, tp_count(frequency) == tp_width(x), "wave: needs a frequency for each column");
    tp_tensor *out = tp_tensor_new(tape, x->shape);
    for (size_t i = 0; out && i < tp_count(x); i++)
        out->data[i] = sinf(frequency->data[i % tp_width(x)] * x->data[i]);
    return tp_record(tape, (tp_node){wave_backward, out, .in = {x, frequency}}, 0);
}

/* The network. */

enum { HIDDEN = 16, BATCH = 32 };

typedef struct {
    tp_dense first, last;
    tp_tensor *frequency;
} curve_net;

static tp_tensor *forward(tp_tape *tape, const curve_net *net, tp_tensor *x)
{
    x = tp_linear(tape, x, NULL, net->first.weight, net->first.bias, false);
    x = wave(tape, x, net->frequency);
    return tp_linear(tape, x, NULL, net->last.weight, net->last.bias, false);
}

static float curve(float x)
{
    return x * cosf(4 * x);
}

static tp_tensor *squared_error(tp_tape *tape, void *net, size_t step)
{
    tp_tensor *x = tp_tensor_new(tape, TP_SHAPE(BATCH, 1));
    tp_tensor *y = tp_tensor_new(tape, TP_SHAPE(BATCH, 1));
    for (size_t i = 0; x && y && i < BATCH; i++) {
        x->data[i] = 2 * ((float)i + (float)(step % 10) / 10) / BATCH - 1;
        y->data[i] = curve(x->data[i]);
    }
    tp_tensor *error = tp_minus(tape, forward(tape, net, x), y);
    return tp_times_number(tape, tp_sum(tape, tp_times(tape, error, error), 0), 1.0f / BATCH);
}

static tp_status predict(const curve_net *net, float x, tp_context *ctx)
{
    tp_tape *tape;
    tp_status status = tp_tape_new(&tape, ctx);
    if (status != TP_OK)
        return status;
    const tp_tensor *y = forward(tape, net, tp_constant(tape, TP_SHAPE(1, 1), &x));
    status = tp_tape_check(tape, ctx);
    if (status == TP_OK)
        printf("at %.1f the network gives %.2f, and the curve %.2f\n", x, y->data[0], curve(x));
    tp_tape_delete(tape);
    return status;
}

int main(void)
{
    tp_context *ctx = tp_context_new();
    if (!ctx) {
        fputs("out of memory\n", stderr);
        return 1;
    }
    tp_network *network;
    curve_net net;
    const tp_training training = {.steps = 1000, .learning_rate = 0.02};
    const bool failed =
        tp_network_new(&network, 1, ctx) ||
        tp_network_add_dense(&net.first, network, "first", 1, HIDDEN, ctx) ||
        tp_network_add(&net.frequency, network, "wave", TP_SHAPE(HIDDEN), TP_OFFSET, 3, 1, ctx) ||
        tp_network_add_dense(&net.last, network, "last", HIDDEN, 1, ctx) ||
        tp_network_check_gradients(network, squared_error, &net, ctx) ||
        tp_network_train(NULL, network, squared_error, &net, &training, ctx) ||
        predict(&net, 0.5f, ctx);
    if (failed)
        fprintf(stderr, "%s\n", tp_context_message(ctx));
    tp_network_delete(network);
    tp_context_delete(ctx);
    return failed;
}
