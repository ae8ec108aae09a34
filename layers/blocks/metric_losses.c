/* Losses that bring an anchor's descriptor near its positive's, and away from its negatives. An
 * input of several axes is flattened. */
#include <float.h>
#include <math.h>

#include "layers/blocks/block.h"

typedef struct {
    enum { ALL, RANDOM, HARDEST, SEMI_HARD } negatives;
    enum { AMONG_BATCH, AMONG_SAME_SCANS } among;
    double temperature, margin, positive_margin, negative_margin, scale;
} state;

typedef struct {
    size_t pairs;
    tp_tensor *descriptors;
    tp_tensor *distances,
        *own;         /* [pairs, pairs] from anchors to positives, and its diagonal [pairs, 1] */
    bool *ignored;    /* [pairs, pairs]: all but the chosen negatives */
    uint32_t *chosen; /* [pairs], unless all are; an anchor without any has its own positive */
} mined;

static void measure(mined *m, tp_tape *tape)
{
    const size_t pairs = m->pairs, width = tp_width(m->descriptors);
    uint32_t *diagonal = tp_tape_alloc(tape, pairs, sizeof *diagonal);
    for (size_t i = 0; diagonal && i < pairs; i++)
        diagonal[i] = (uint32_t)(i * (pairs + 1));
    tp_tensor *sides[2];
    for (size_t side = 0; side < 2; side++)
        sides[side] = tp_reshape(tape, tp_rows_from(tape, m->descriptors, side * pairs, pairs),
                                 TP_SHAPE(1, pairs, width));
    m->distances = tp_reshape(tape, tp_distances(tape, sides[0], sides[1]), TP_SHAPE(pairs, pairs));
    m->own = tp_gather(tape, tp_reshape(tape, m->distances, TP_SHAPE(pairs * pairs, 1)), diagonal,
                       pairs);
}

/* A semi-hard negative is the nearest beyond the positive, or failing that the farthest. */
static size_t choose(const state *s, const mined *m, size_t anchor, size_t drawn)
{
    const bool *ignored = m->ignored + anchor * m->pairs;
    size_t best = anchor;
    float least = INFINITY;
    for (size_t k = 0; k < m->pairs; k++) {
        const size_t j = (drawn + k) % m->pairs;
        if (ignored[j])
            continue;
        if (s->negatives == RANDOM)
            return j;
        const float *row = m->distances->data + anchor * m->pairs;
        const float cost =
            s->negatives == HARDEST || row[j] > row[anchor] ? row[j] : 1e30f / (1 + row[j]);
        if (cost < least)
            least = cost, best = j;
    }
    return best;
}

static bool mine(mined *m, tp_tape *tape, const state *s, const tp_block_call *call,
                 bool with_distances)
{
    const tp_pair_batch *batch = call->batch;
    const size_t pairs = batch->pairs;
    tp_tensor *x = call->in[0];
    *m = (mined){pairs, x->shape.rank == 2 ? x : tp_flatten(tape, x),
                 .ignored = tp_tape_alloc(tape, pairs * pairs, sizeof(bool)),
                 tp_tape_alloc(tape, pairs, sizeof(uint32_t))};
    if (!tp_failed(tape) && (with_distances || s->negatives >= HARDEST))
        measure(m, tape);
    if (tp_failed(tape))
        return false;
    for (size_t at = 0; at < pairs * pairs; at++)
        m->ignored[at] = batch->same_place[at] || at % (pairs + 1) == 0 ||
                         (s->among == AMONG_SAME_SCANS && !batch->same_scans[at]);
    for (size_t i = 0; s->negatives != ALL && i < pairs; i++) {
        m->chosen[i] = (uint32_t)choose(s, m, i, batch->negatives[i]);
        for (size_t j = 0; j < pairs; j++)
            m->ignored[i * pairs + j] |= j != m->chosen[i];
    }
    return true;
}

static tp_tensor *mean_of_all(tp_tape *tape, tp_tensor *x)
{
    return x ? tp_mean(tape, tp_reshape(tape, x, TP_SHAPE(tp_count(x))), 0) : NULL;
}

/* max(sign (x - threshold), 0) */
static tp_tensor *beyond(tp_tape *tape, tp_tensor *x, double threshold, float sign)
{
    return tp_relu(tape, tp_times_number(tape, tp_plus_number(tape, x, (float)-threshold), sign));
}

static tp_tensor *mean_square(tp_tape *tape, tp_tensor *x)
{
    return mean_of_all(tape, tp_times(tape, x, x));
}

static tp_tensor *infonce(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    mined m;
    return mine(&m, tape, s, &feed->call, false)
               ? tp_infonce_loss(tape, m.descriptors, m.ignored, (float)s->temperature)
               : NULL;
}

static tp_tensor *triplet(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    mined m;
    if (!mine(&m, tape, s, &feed->call, s->negatives == ALL))
        return NULL;
    if (s->negatives != ALL)
        return tp_triplet_loss(tape, m.descriptors, m.chosen, (float)s->margin);
    size_t triplets = 0;
    for (size_t at = 0; at < m.pairs * m.pairs; at++)
        triplets += !m.ignored[at];
    tp_tensor *each = tp_masked_fill(
        tape, beyond(tape, tp_minus(tape, m.distances, m.own), s->margin, -1), m.ignored, 0);
    return tp_times_number(tape, mean_of_all(tape, each),
                           (float)(m.pairs * m.pairs) / (float)TP_MAX(triplets, 1));
}

/* As in FCGF (Choy, Park and Koltun, ICCV 2019), with the negatives of the batch. */
static tp_tensor *hardest_contrastive(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    mined m;
    if (!mine(&m, tape, s, &feed->call, true))
        return NULL;
    tp_tensor *loss = mean_square(tape, beyond(tape, m.own, s->positive_margin, 1));
    tp_tensor *too_near =
        tp_masked_fill(tape, beyond(tape, m.distances, s->negative_margin, -1), m.ignored, 0);
    for (size_t axis = 0; axis < 2; axis++)
        loss =
            tp_plus(tape, loss,
                    tp_times_number(tape, mean_square(tape, tp_max(tape, too_near, axis)), 0.5f));
    return loss;
}

/* Sun et al., CVPR 2020, on distances, as D3Feat and Predator use it. */
static tp_tensor *circle(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    mined m;
    if (!mine(&m, tape, s, &feed->call, true))
        return NULL;
    tp_tensor *logits[] = {beyond(tape, m.own, s->positive_margin, 1),
                           beyond(tape, m.distances, s->negative_margin, -1)},
              *loss = NULL;
    for (size_t i = 0; i < 2; i++)
        logits[i] =
            tp_times(tape, logits[i],
                     tp_times_number(tape, tp_stop_gradient(tape, logits[i]), (float)s->scale));
    logits[1] = tp_masked_fill(tape, logits[1], m.ignored, -1e4f);
    for (size_t axis = 0; axis < 2; axis++) {
        tp_tensor *negative =
            tp_reshape(tape, tp_logsumexp(tape, logits[1], axis), TP_SHAPE(m.pairs, 1));
        tp_tensor *term = mean_of_all(tape, tp_softplus(tape, tp_plus(tape, logits[0], negative)));
        loss = loss ? tp_plus(tape, loss, term) : term;
    }
    return tp_times_number(tape, loss, (float)(0.5 / s->scale));
}

static tp_tensor *cross_entropy(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    mined m;
    if (!mine(&m, tape, s, &feed->call, true))
        return NULL;
    for (size_t i = 0; i < m.pairs; i++)
        m.ignored[i * (m.pairs + 1)] = false, m.chosen[i] = (uint32_t)i;
    tp_tensor *logits = tp_times_number(tape, m.distances, (float)(-1 / s->temperature));
    return tp_cross_entropy(tape, tp_masked_fill(tape, logits, m.ignored, -FLT_MAX), m.chosen);
}

static tp_status declare_matchability(tp_block *b, tp_context *ctx)
{
    TP_TRY(tp_expect_axes(b, 1, 1, 1, "a descriptor", ctx));
    return tp_shape_equal(b->in[0]->shape, TP_SHAPE(1))
               ? TP_OK
               : tp_refuse_shapes(b, 0, 1, "are not a score and a descriptor", ctx);
}

/* The target is a constant, so the descriptor does not learn to be easy to foretell. */
static tp_tensor *matchability(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    const size_t pairs = feed->call.batch->pairs;
    const tp_block_call descriptors = {{tp_stop_gradient(tape, feed->call.in[1])},
                                       .batch = feed->call.batch};
    mined m;
    if (tp_failed(tape) || !mine(&m, tape, s, &descriptors, true))
        return NULL;
    for (size_t i = 0; i < pairs; i++)
        m.ignored[i * (pairs + 1)] = false;
    tp_tensor *logits = tp_times_number(tape, tp_times(tape, m.distances, m.distances),
                                        (float)(-0.5 / s->temperature));
    const tp_tensor *shares[] = {tp_masked_softmax(tape, logits, m.ignored, 1),
                                 tp_masked_softmax(tape, logits, m.ignored, 0)};
    tp_tensor *target = tp_tensor_new(tape, TP_SHAPE(2 * pairs, 1));
    for (size_t side = 0; target && side < 2; side++)
        for (size_t i = 0; i < pairs; i++)
            target->data[side * pairs + i] = shares[side]->data[i * (pairs + 1)];
    return mean_square(tape, tp_minus(tape, feed->call.in[0], target));
}

#define TP_SETTINGS state
#define NEGATIVES(fallback)                                                                        \
    TP_CHOICE(negatives, fallback, "all|random|hardest|semi_hard",                                 \
              "An anchor's negatives: all, one at random, the nearest, or the nearest beyond its " \
              "positive."),                                                                        \
        TP_CHOICE(among, "batch", "batch|same_scans", "Where they come from.")
#define MARGINS                                                                          \
    TP_NUMBER(positive_margin, "0.1", 0, 100, "A positive should be nearer than this."), \
        TP_NUMBER(negative_margin, "1.4", 0, 100, "A negative should be farther than this.")
#define TEMPERATURE(fallback) \
    TP_NUMBER(temperature, fallback, 1e-4, 100, "The softmax's temperature.")
static const tp_key INFONCE_KEYS[] = {TEMPERATURE("0.07"), NEGATIVES("all"), {0}};
static const tp_key TRIPLET_KEYS[] = {
    TP_NUMBER(margin, "0.2", 0, 100, "By how much a negative should be farther than the positive."),
    NEGATIVES("random"),
    {0}};
static const tp_key CONTRASTIVE_KEYS[] = {MARGINS, NEGATIVES("all"), {0}};
static const tp_key CIRCLE_KEYS[] = {
    MARGINS,
    TP_NUMBER(scale, "24", 0.01, 1000, "The factor on the logits."),
    NEGATIVES("all"),
    {0}};
static const tp_key ENTROPY_KEYS[] = {TEMPERATURE("0.1"), NEGATIVES("all"), {0}};

#define LOSS(name, table, help)                                   \
    {                                                             \
#name, help, 1, 1, NULL, name, TP_WITH_KEYS(table, state) \
    }
const tp_block_kind tp_metric_losses_types[] = {
    LOSS(infonce, INFONCE_KEYS, "Cross-entropy of finding each partner by dot product, both ways."),
    LOSS(triplet, TRIPLET_KEYS, "The mean of max(positive's distance − negative's + margin, 0)."),
    LOSS(hardest_contrastive, CONTRASTIVE_KEYS,
         "FCGF's: squares of how far each positive, and each side's hardest negative, miss their "
         "margins."),
    LOSS(circle, CIRCLE_KEYS, "The circle loss on distances, both ways."),
    LOSS(cross_entropy, ENTROPY_KEYS,
         "Cross-entropy of finding each anchor's positive, with minus the distances as logits."),
    {"matchability",
     "For a `score` and a descriptor: the squared error of the score, against the probability "
     "that InfoNCE gives the right partner.",
     2, 2, declare_matchability, matchability, TP_WITH_KEYS(INFONCE_KEYS, state)},
    {0},
};
