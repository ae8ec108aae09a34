/* Losses on outputs that should turn and shift with their patch. They use the true pose from each
 * anchor's patch into its positive's. */
#include <math.h>

#include "layers/blocks/block.h"
#include "layers/losses.h"

typedef struct {
    double temperature;
} state;

static tp_status declare_vectors(tp_block *b, tp_context *ctx)
{
    const size_t width = tp_last_size(b->in[0]->shape);
    b->needs_poses = true;
    if (width == 2 || width == 3)
        return TP_OK;
    return TP_FAIL_INPUT(ctx, "%s takes rows of 2 or 3 numbers, but '%s' gives %s", b->type,
                         b->in[0]->name, tp_write_shape(b->in[0]->shape).text);
}

/* The mean distance from the anchor's rows, once moved, to the positive's. */
static tp_tensor *mean_gap(tp_tape *tape, const tp_block_call *call, bool shifts)
{
    tp_tensor *x = call->in[0];
    const size_t pairs = call->batch->pairs, width = tp_width(x), rows = tp_rows(x) / 2;
    tp_tensor *turns = tp_tensor_new(tape, TP_SHAPE(pairs, width, width)),
              *moves = tp_tensor_new(tape, TP_SHAPE(pairs, 1, width));
    for (size_t i = 0; moves && i < pairs * width; i++) {
        const float *pose = call->batch->poses + i / width * 12;
        moves->data[i] = shifts ? pose[i % width * 4 + 3] : 0;
        for (size_t j = 0; j < width; j++)
            turns->data[i * width + j] = pose[j * 4 + i % width];
    }
    tp_tensor *anchors =
        tp_reshape(tape, tp_rows_from(tape, x, 0, rows), TP_SHAPE(pairs, rows / pairs, width));
    tp_tensor *moved = tp_reshape(tape, tp_plus(tape, tp_matmul(tape, anchors, turns), moves),
                                  TP_SHAPE(rows, 1, width));
    tp_tensor *positives =
        tp_reshape(tape, tp_rows_from(tape, x, rows, rows), TP_SHAPE(rows, 1, width));
    return tp_mean(tape, tp_distances(tape, moved, positives), 0);
}

static tp_tensor *rotation(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    (void)b;
    return mean_gap(tape, &feed->call, false);
}

static tp_tensor *transformation(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    (void)b;
    return mean_gap(tape, &feed->call, true);
}

static tp_status declare_heading(tp_block *b, tp_context *ctx)
{
    b->needs_poses = true;
    return tp_expect_axes(b, 0, 2, 2, "[sectors, channels]", ctx);
}

/* By how many sectors a pair's positive is turned from its anchor: from 0 to twice their number. */
static double true_turn(const tp_pair_batch *batch, size_t pair, size_t sectors)
{
    const float *T = batch->poses + 12 * pair;
    return (atan2f(T[4] - T[1], T[0] + T[5]) / (2 * M_PI) + 1) * (double)sectors;
}

/* The logit of a turn is the mean dot product of each anchor's sector with the positive's sector
 * that lies that much further round. */
static tp_tensor *heading(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const tp_pair_batch *batch = feed->call.batch;
    tp_tensor *x = feed->call.in[0];
    const size_t pairs = batch->pairs, sectors = x->shape.size[1], rows = pairs * sectors;
    uint32_t *turn_of = tp_tape_alloc(tape, rows * sectors + pairs, sizeof *turn_of);
    if (!turn_of)
        return NULL;
    uint32_t *labels = turn_of + rows * sectors;
    for (size_t at = 0; at < rows * sectors; at++)
        turn_of[at] = (uint32_t)(at / (sectors * sectors) * sectors +
                                 (at % sectors + sectors - at / sectors % sectors) % sectors);
    for (size_t i = 0; i < pairs; i++)
        labels[i] = (uint32_t)((size_t)lround(true_turn(batch, i, sectors)) % sectors);
    const tp_shape side = TP_SHAPE(pairs, sectors, tp_width(x));
    tp_tensor *anchors = tp_reshape(tape, tp_rows_from(tape, x, 0, rows), side);
    tp_tensor *products =
        tp_matmul(tape, anchors,
                  tp_transpose(tape, tp_reshape(tape, tp_rows_from(tape, x, rows, rows), side)));
    tp_tensor *sums = tp_segment_sum(tape, tp_reshape(tape, products, TP_SHAPE(rows * sectors, 1)),
                                     turn_of, rows);
    const double factor = 1 / ((double)sectors * ((const state *)b->state)->temperature);
    return tp_cross_entropy(
        tape,
        tp_times_number(tape, tp_reshape(tape, sums, TP_SHAPE(pairs, sectors)), (float)factor),
        labels);
}

/* The true turn lies between two whole ones. The nearer is the label, and the other is ignored. */
static tp_tensor *ring_infonce(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const tp_pair_batch *batch = feed->call.batch;
    const size_t pairs = batch->pairs, sectors = feed->call.in[0]->shape.size[1];
    uint32_t *turns = tp_tape_alloc(tape, 2 * pairs, sizeof *turns);
    for (size_t i = 0; turns && i < pairs; i++) {
        const double turn = true_turn(batch, i, sectors);
        const size_t nearer = (size_t)lround(turn), other = 2 * (size_t)turn + 1 - nearer;
        turns[i] = (uint32_t)(nearer % sectors), turns[pairs + i] = (uint32_t)(other % sectors);
    }
    return turns ? tp_ring_loss(tape, feed->call.in[0],
                                &(tp_ring_labels){batch->same_place, turns, turns + pairs},
                                (float)((const state *)b->state)->temperature)
                 : NULL;
}

#define TP_SETTINGS state
static const tp_key HEADING_KEYS[] = {
    TP_NUMBER(temperature, "0.1", 1e-4, 100, "The softmax's temperature."), {0}};

const tp_block_kind tp_pose_losses_types[] = {
    {"rotation",
     "For directions in rows of 3, or of 2 for headings: the mean distance from the anchor's, "
     "turned by the true pose, to the positive's.",
     1, 1, declare_vectors, .forward = rotation},
    {"transformation", "The same for places in the patch, which the true pose also shifts.", 1, 1,
     declare_vectors, .forward = transformation},
    {"heading",
     "For [sectors, c]: cross-entropy of finding the true turn about z, to the nearest sector, by "
     "correlation round the circle.",
     1, 1, declare_heading, heading, TP_WITH_KEYS(HEADING_KEYS, state)},
    {"ring_infonce",
     "For a `ring`: cross-entropy of finding each partner at its true turn, among every turn of "
     "every negative, both ways.",
     1, 1, declare_heading, ring_infonce, TP_WITH_KEYS(HEADING_KEYS, state)},
    {0},
};
