#include "autograd/shares.h"

#include <string.h>

enum { SENT_ALONE = 1 << 16 }; /* floats; smaller gradients travel together */

tp_stretch tp_share_of(const tp_team *team, size_t items)
{
    const tp_stretch span = tp_team_span(team, items);
    return span.count ? span : (tp_stretch){0, 1};
}

static void sum_over_ranks(tp_tape *tape, float *values, size_t count)
{
    const tp_status status = tp_failed(tape) ? TP_OK : tp_team_sum(tape->team, values, count);
    if (status != TP_OK)
        tp_tape_fail(tape, status, tape->team->ctx->message);
}

tp_tensor *tp_take_share(tp_tape *tape, tp_tensor *x)
{
    if (!tape->team || !x)
        return x;
    const tp_stretch share = tp_share_of(tape->team, x->shape.size[0]);
    return tp_rows_from(tape, tp_flatten(tape, x), share.first, share.count);
}

static void join_backward(tp_tape *tape, const tp_node *node)
{
    const tp_tensor *out = node->out;
    const tp_stretch span = tp_team_span(tape->team, out->shape.size[0]);
    sum_over_ranks(tape, out->grad, tp_count(out));
    if (span.count)
        tp_grad_add(tape, node->in[0],
                    out->grad + span.first * (tp_count(out) / out->shape.size[0]));
    else
        tp_grad(tape, node->in[0]); /* zeros, so that this rank meets the others' exchanges */
}

tp_tensor *tp_join_shares(tp_tape *tape, tp_tensor *share, size_t items)
{
    if (!tape->team)
        return share;
    TP_EXPECT(tape, share && share->shape.size[0] == tp_share_of(tape->team, items).count,
              "join_shares: the input is not this rank's share");
    const tp_stretch span = tp_team_span(tape->team, items);
    const size_t item_size = tp_count(share) / share->shape.size[0];
    tp_shape shape = share->shape;
    shape.size[0] = items;
    tp_tensor *out = tp_tensor_new(tape, shape);
    if (!out)
        return NULL;
    memset(out->data, 0, tp_count(out) * sizeof(float));
    memcpy(out->data + span.first * item_size, share->data, span.count * item_size * sizeof(float));
    sum_over_ranks(tape, out->data, tp_count(out));
    return tp_failed(tape) ? NULL
                           : tp_record(tape, (tp_node){join_backward, out, .in = {share}}, 0);
}

static size_t packed_count(const tp_parameter *p)
{
    const size_t count = tp_count(&p->tensor);
    return p->tensor.needs_grad && count < SENT_ALONE ? count : 0;
}

static void sum_gradients(tp_tape *tape, tp_parameters *parameters)
{
    size_t total = 0;
    for (tp_parameter *p = parameters->first; p; p = p->next) {
        float *grad = tp_grad(tape, &p->tensor);
        if (grad && !packed_count(p))
            sum_over_ranks(tape, grad, tp_count(&p->tensor));
        total += packed_count(p);
    }
    float *packed = tp_tape_alloc(tape, total, sizeof *packed), *at = packed;
    for (tp_parameter *p = parameters->first; packed && p; at += packed_count(p), p = p->next)
        if (packed_count(p))
            memcpy(at, p->tensor.grad, packed_count(p) * sizeof *at);
    sum_over_ranks(tape, at = packed, total);
    for (tp_parameter *p = parameters->first; packed && p; at += packed_count(p), p = p->next)
        if (packed_count(p))
            memcpy(p->tensor.grad, at, packed_count(p) * sizeof *at);
}

void tp_backward_together(tp_tape *tape, tp_tensor *loss, tp_parameters *parameters)
{
    if (tape->team)
        loss = tp_times_number(tape, loss, 1 / (float)tape->team->ranks.size);
    tp_backward(tape, loss);
    if (tape->team && !tp_failed(tape))
        sum_gradients(tape, parameters);
}

tp_status tp_send_parameters(tp_team *team, tp_parameters *parameters)
{
    for (tp_parameter *p = parameters->first; team && p; p = p->next)
        TP_TRY(tp_team_send(team, p->tensor.data, tp_count(&p->tensor) * sizeof(float), 0));
    return TP_OK;
}
