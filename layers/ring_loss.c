/* InfoNCE between rings at every turn. Like the other losses, it finds its gradient on the way
 * forward.
 *
 * A cell is one anchor against one positive, with a logit for each turn. Each cell is
 * exponentiated once, about its own largest logit, and both softmaxes are then put together from
 * the cells' sums. Threads take whole positives. */
#include <math.h>
#include <string.h>

#include "autograd/gemm.h"
#include "layers/losses.h"

enum { PARTS = 12 }; /* of the positives; fixed, since the anchors' gradient is summed over them */

typedef struct {
    const tp_kernels *kernels;
    const tp_ring_labels *labels;
    size_t pairs, sectors, channels, width, per_part;
    float *anchors; /* [pairs, width], over the temperature */
    const float *positives;
    float *turned; /* [positives, turns, width] */
    float *terms;  /* [positives, turns, anchors]: logits, their exponentials, their gradient */
    float *tops, *sums;  /* [positives, anchors] */
    float *factors;      /* likewise: from a cell's exponentials to their gradient */
    float *right_logits; /* [pairs] */
    uint32_t *winners;   /* as the tops */
    float *anchor_grads; /* [PARTS, pairs, width] */
    float *gradient;
} work;

static void exponentiate_part(void *user, size_t part)
{
    const work *w = user;
    const size_t first = part * w->per_part, count = TP_MIN(w->per_part, w->pairs - first);
    const size_t pairs = w->pairs, sectors = w->sectors, width = w->width;
    for (size_t row = first * sectors; row < (first + count) * sectors; row++) {
        const float *ring = w->positives + row / sectors * width;
        const size_t head = row % sectors * w->channels;
        memcpy(w->turned + row * width, ring + head, (width - head) * sizeof *ring);
        memcpy(w->turned + (row + 1) * width - head, ring, head * sizeof *ring);
    }
    tp_gemm(w->kernels, (tp_product){count * sectors, pairs, width,
                                     tp_by_rows(w->turned + first * sectors * width, width),
                                     tp_transposed(w->anchors, width),
                                     w->terms + first * sectors * pairs, .c_row = pairs});
    for (size_t p = first; p < first + count; p++) {
        float *terms = w->terms + p * sectors * pairs;
        w->right_logits[p] = terms[w->labels->right_turns[p] * pairs + p];
        if (w->labels->ignored_turns[p] != w->labels->right_turns[p])
            terms[w->labels->ignored_turns[p] * pairs + p] = -INFINITY;
        w->kernels->column_max(w->tops + p * pairs, w->winners + p * pairs, terms, sectors, pairs);
        w->kernels->column_exp(terms, w->sums + p * pairs, w->tops + p * pairs, sectors, pairs);
    }
}

/* One softmax, over the cells at `step` from `first`. Adds its share to their factors, and returns
 * the logarithm of its sum. `shares` is scratch. */
static float normalise_line(const work *w, float *shares, size_t first, size_t step)
{
    float top = -INFINITY, sum = 0;
    for (size_t k = 0; k < w->pairs; k++)
        top = TP_MAX(top, w->tops[first + k * step]);
    for (size_t k = 0; k < w->pairs; k++) {
        shares[k] = expf(w->tops[first + k * step] - top);
        sum += shares[k] * w->sums[first + k * step];
    }
    for (size_t k = 0; k < w->pairs; k++)
        w->factors[first + k * step] += shares[k] / sum;
    return top + logf(sum);
}

static double normalise(const work *w, float *shares)
{
    const size_t pairs = w->pairs;
    for (size_t p = 0; p < pairs; p++)
        for (size_t a = 0; a < pairs; a++) {
            w->factors[p * pairs + a] = 0;
            if (a != p && w->labels->same_place[a * pairs + p])
                w->tops[p * pairs + a] = -INFINITY;
        }
    double loss = 0;
    for (size_t i = 0; i < pairs; i++) {
        loss += normalise_line(w, shares, i * pairs, 1) - w->right_logits[i];
        loss += normalise_line(w, shares, i, pairs) - w->right_logits[i];
    }
    return loss / (double)(2 * pairs);
}

static void differentiate_part(void *user, size_t part)
{
    const work *w = user;
    const size_t first = part * w->per_part, count = TP_MIN(w->per_part, w->pairs - first);
    const size_t pairs = w->pairs, sectors = w->sectors, width = w->width, rows = count * sectors;
    const float share = 1 / (float)(2 * pairs);
    for (size_t p = first; p < first + count; p++) {
        float *terms = w->terms + p * sectors * pairs;
        for (size_t turn = 0; turn < sectors; turn++)
            for (size_t a = 0; a < pairs; a++)
                terms[turn * pairs + a] *= share * w->factors[p * pairs + a];
        terms[w->labels->right_turns[p] * pairs + p] -= 2 * share;
    }
    const float *grad = w->terms + first * sectors * pairs;
    float *turned = w->turned + first * sectors * width;
    tp_gemm(w->kernels,
            (tp_product){pairs, width, rows, tp_transposed(grad, pairs), tp_by_rows(turned, width),
                         w->anchor_grads + part * pairs * width, .c_row = width});
    tp_gemm(w->kernels, (tp_product){rows, width, pairs, tp_by_rows(grad, pairs),
                                     tp_by_rows(w->anchors, width), turned, .c_row = width});
    for (size_t row = 0; row < rows; row++) {
        float *ring = w->gradient + (pairs + first + row / sectors) * width;
        const size_t head = row % sectors * w->channels;
        w->kernels->add(ring + head, turned + row * width, width - head);
        w->kernels->add(ring, turned + (row + 1) * width - head, head);
    }
}

static float *floats(tp_tape *tape, size_t rows, size_t width)
{
    return tp_tape_alloc(tape, rows, width * sizeof(float));
}

tp_tensor *tp_ring_loss(tp_tape *tape, tp_tensor *rings, const tp_ring_labels *labels,
                        float temperature)
{
    TP_EXPECT(tape, rings && rings->shape.rank == 3 && rings->shape.size[0] % 2 == 0,
              "ring_loss: needs pairs of [sectors, channels]");
    const size_t pairs = rings->shape.size[0] / 2, sectors = rings->shape.size[1],
                 width = sectors * tp_width(rings);
    work w = {tape->kernels,
              labels,
              pairs,
              sectors,
              tp_width(rings),
              width,
              tp_chunks(pairs, PARTS),
              .positives = rings->data + pairs * width};
    const size_t parts = tp_chunks(pairs, w.per_part);
    w.anchors = floats(tape, pairs, width), w.turned = floats(tape, pairs * sectors, width);
    w.terms = floats(tape, pairs * sectors, pairs), w.right_logits = floats(tape, 1, pairs);
    w.tops = floats(tape, pairs, pairs), w.sums = floats(tape, pairs, pairs);
    w.factors = floats(tape, pairs, pairs), w.anchor_grads = floats(tape, parts * pairs, width);
    w.winners = tp_tape_alloc(tape, pairs * pairs, sizeof *w.winners);
    w.gradient = floats(tape, 2 * pairs, width);
    float *shares = floats(tape, 1, pairs);
    if (!shares)
        return NULL;
    for (size_t i = 0; i < pairs * width; i++)
        w.anchors[i] = rings->data[i] / temperature;
    tp_for_at_most(tp_tape_threads(tape), parts, 1, exponentiate_part, &w);
    const double loss = normalise(&w, shares);
    if (tape->training) {
        memset(w.gradient, 0, 2 * pairs * width * sizeof(float));
        tp_for_at_most(tp_tape_threads(tape), parts, 1, differentiate_part, &w);
        for (size_t part = 0; part < parts; part++)
            tape->kernels->add(w.gradient, w.anchor_grads + part * pairs * width, pairs * width);
        for (size_t i = 0; i < pairs * width; i++)
            w.gradient[i] /= temperature;
    }
    return tp_record_loss(tape, rings, loss, w.gradient);
}
