#include "train/patch/loss.h"

#include <string.h>

#include "layers/losses.h"
#include "layers/point_inputs.h"
#include "layers/poses.h"

#define TP_SETTINGS tp_patch_loss_settings
const tp_key tp_patch_loss_keys[] = {
    TP_NUMBER(rotation, "10", 0, 1e6, "Weight of the rotation loss, the paper's alpha."),
    TP_NUMBER(transformation, "1", 0, 1e6, "Weight of the transformation loss, its beta."),
    TP_NUMBER(labelling, "1", 0, 1e6, "Weight of the labelling loss, its gamma."),
    TP_NUMBER(drift, "0.5", 0, 1e6,
              "Weight of the negative log-likelihood of the drift that is left between a pair's "
              "centres under the true pose. It needs landmarks."),
    TP_CHOICE(labelling_kind, "infonce", "infonce|absolute",
              "Cross-entropy over all the patches of a step, or what each batch's true "
              "correspondences lack of probability one."),
    TP_CHOICE(pairs, "true", "true|found",
              "In training, the pose block gets the true pairs, or those that the search finds."),
    {0},
};

tp_status tp_patch_loss_check(const tp_patch_loss_settings *settings,
                              const tp_patchnet_settings *network, bool has_listed, tp_context *ctx)
{
    const tp_patch_loss_settings *s = settings;
    if (s->labelling > 0 && s->labelling_kind == TP_LABELLING_INFONCE && network->temperature == 0)
        return TP_FAIL_INPUT(ctx,
                             "loss.labelling_kind=infonce needs a network.temperature above 0");
    if (!has_listed && s->rotation + s->transformation + s->labelling +
                               (network->pose == TP_POSE_LANDMARKS ? s->drift : 0) ==
                           0)
        return TP_FAIL_INPUT(
            ctx, "every term under loss has a weight of 0, so nothing would be learned");
    return TP_OK;
}

typedef struct {
    tp_tape *tape;
    const tp_model *model;
    const tp_patch_batches *batches;
    size_t pairs;
    uint32_t *rows;          /* [2 * pairs]: 0, 1, 2, ... */
    uint32_t *true_entries;  /* [pairs], of the distance matrices */
    uint32_t *found_entries; /* the same for each source's nearest target */
    uint32_t *found_rows;    /* those targets, among the patches */
    tp_tensor *truths;       /* [batches, 12] */
} pass;

static tp_tensor *mean_of(tp_tape *tape, tp_tensor *x)
{
    TP_EXPECT(tape, x, "mean: the input is missing");
    tp_tensor *sum = tp_sum(tape, tp_reshape(tape, x, TP_SHAPE(tp_count(x))), 0);
    return tp_times_number(tape, sum, 1 / (float)tp_count(x));
}

/* The mean distance between the rows of a and those of b. */
static tp_tensor *mean_distance(tp_tape *tape, tp_tensor *a, tp_tensor *b, size_t rows,
                                size_t width)
{
    tp_shape shape = TP_SHAPE(rows, 1, width);
    return mean_of(tape,
                   tp_distances(tape, tp_reshape(tape, a, shape), tp_reshape(tape, b, shape)));
}

/* Equations 13 and 14. A rotation keeps lengths, so inverse(P) T - I is as large as T - P. */
static tp_tensor *pose_rmse(const pass *p, tp_tensor *poses, size_t columns)
{
    tp_tape *tape = p->tape;
    tp_shape shape = TP_SHAPE(3 * p->batches->count, 4);
    tp_tensor *got = tp_columns(tape, tp_reshape(tape, poses, shape), 0, columns);
    tp_tensor *wanted = tp_columns(tape, tp_reshape(tape, p->truths, shape), 0, columns);
    return tp_times_number(tape, mean_distance(tape, got, wanted, p->batches->count, 3 * columns),
                           1 / (float)columns);
}

/* Equation 15. */
static tp_tensor *absolute_labelling(const pass *p, tp_tensor *distances)
{
    static const float ONE = 1;
    tp_tape *tape = p->tape;
    size_t length = p->batches->length;
    tp_tensor *matrix = tp_softmax(tape, tp_patchnet_logits(tape, &p->model->net, distances), 2);
    tp_tensor *right = tp_gather(tape, tp_reshape(tape, matrix, TP_SHAPE(p->pairs * length, 1)),
                                 p->true_entries, p->pairs);
    return tp_times_number(
        tape, mean_of(tape, tp_minus(tape, tp_constant(tape, TP_SHAPE(1), &ONE), right)),
        (float)length);
}

static bool *same_cells(const pass *p)
{
    const tp_cell_place *places = p->batches->places;
    bool *same = tp_tape_alloc(p->tape, p->pairs * p->pairs, sizeof *same);
    for (size_t i = 0; same && i < p->pairs; i++)
        for (size_t j = 0; j < p->pairs; j++)
            same[i * p->pairs + j] =
                tp_is_same_cell(places[i], places[j], &p->model->settings.cells);
    return same;
}

static tp_tensor *infonce_labelling(const pass *p, tp_tensor *features)
{
    return tp_infonce_loss(p->tape, features, same_cells(p),
                           (float)p->model->settings.patchnet.temperature);
}

/* For the listed losses: the sources are the anchors. */
static tp_pair_batch relate(const pass *p)
{
    const size_t pairs = p->pairs, length = p->batches->length;
    const tp_vec3 *centres = p->batches->centres;
    bool *together = tp_tape_alloc(p->tape, pairs * pairs, sizeof *together);
    uint32_t *negatives = tp_tape_alloc(p->tape, pairs, sizeof *negatives);
    float *poses = tp_tape_alloc(p->tape, pairs * TP_POSE_ROWS, sizeof *poses);
    tp_random random = tp_random_seeded(p->batches->patches.seed);
    for (size_t i = 0; poses && i < pairs; i++) {
        for (size_t j = 0; j < pairs; j++)
            together[i * pairs + j] = i / length == j / length;
        negatives[i] = (uint32_t)((i + 1 + tp_random_below(&random, pairs - 1)) % pairs);
        tp_pose T = p->batches->truths[i / length];
        T.t = tp_subd(tp_pose_apply(&T, tp_widen(centres[i])), tp_widen(centres[pairs + i]));
        tp_pose_to_floats(poses + i * TP_POSE_ROWS, &T);
    }
    return (tp_pair_batch){pairs, same_cells(p), together, negatives, poses};
}

/* From each target's centre to its source's under the true pose. -> [batches, length, 3, 1] */
static tp_tensor *true_drifts(const pass *p, const tp_patchnet_poses *estimate)
{
    tp_tape *tape = p->tape;
    size_t count = p->batches->count, length = p->batches->length;
    tp_tensor *truths = tp_reshape(tape, p->truths, TP_SHAPE(count, 1, 3, 4));
    tp_tensor *sources = tp_reshape(tape, estimate->source, TP_SHAPE(count, length, 1, 3));
    tp_tensor *turned = tp_sum(tape, tp_times(tape, tp_columns(tape, truths, 0, 3), sources), 3);
    return tp_minus(tape, tp_plus(tape, turned, tp_columns(tape, truths, 3, 1)),
                    tp_reshape(tape, estimate->target, TP_SHAPE(count, length, 3, 1)));
}

/* Each source patch's principal axes, in the target's frame. -> [pairs, axes, 3] */
static tp_tensor *true_axes(const pass *p)
{
    tp_tensor *out = tp_tensor_new(p->tape, TP_SHAPE(p->pairs, 3, 3));
    for (size_t i = 0; out && i < p->pairs; i++) {
        tp_eigen axes = tp_scatter_axes(tp_patch_scatter(p->batches->patches, i));
        for (size_t k = 0; k < 3; k++) {
            tp_vec3 axis = tp_narrow(tp_pose_rotate(&p->batches->truths[i / p->batches->length],
                                                    tp_eigen_axis(&axes, k)));
            memcpy(out->data + 3 * (3 * i + k), &axis, sizeof axis);
        }
    }
    return out;
}

static tp_tensor *drift_loss(const pass *p, const tp_patchnet_poses *estimate)
{
    const float FINEST_M = 0.02f; /* true poses are no better */
    tp_tape *tape = p->tape;
    tp_tensor *drifts = tp_reshape(tape, true_drifts(p, estimate), TP_SHAPE(p->pairs, 1, 3));
    tp_tensor *along = tp_flatten(tape, tp_sum(tape, tp_times(tape, true_axes(p), drifts), 2));
    return tp_laplace_loss(tape, tp_concat(tape, along, estimate->sharpness), FINEST_M);
}

static bool begin(pass *p)
{
    const size_t pairs = p->pairs, length = p->batches->length;
    p->rows = tp_tape_alloc(p->tape, 5 * pairs, sizeof *p->rows);
    p->truths = tp_tensor_new(p->tape, TP_SHAPE(p->batches->count, TP_POSE_ROWS));
    if (!p->truths)
        return false;
    p->true_entries = p->rows + 2 * pairs;
    p->found_entries = p->true_entries + pairs;
    p->found_rows = p->found_entries + pairs;
    for (size_t i = 0; i < 2 * pairs; i++)
        p->rows[i] = (uint32_t)i;
    for (size_t i = 0; i < pairs; i++)
        p->true_entries[i] = (uint32_t)(i * length + i % length);
    for (size_t i = 0; i < p->batches->count; i++)
        tp_pose_to_floats(p->truths->data + i * TP_POSE_ROWS, &p->batches->truths[i]);
    return true;
}

/* Equation 9. Returns the share that is right. */
static double find_nearest(const pass *p, const tp_tensor *distances)
{
    size_t length = p->batches->length, right = 0;
    for (size_t i = 0; i < p->pairs; i++) {
        const float *row = distances->data + i * length;
        size_t best = 0;
        for (size_t j = 1; j < length; j++)
            best = row[j] < row[best] ? j : best;
        p->found_entries[i] = (uint32_t)(i * length + best);
        p->found_rows[i] = (uint32_t)(p->pairs + i - i % length + best);
        right += best == i % length;
    }
    return (double)right / (double)p->pairs;
}

static tp_patchnet_side side_at(const pass *p, tp_tensor *features, const uint32_t *rows)
{
    tp_tensor *centres =
        tp_constant(p->tape, TP_SHAPE(2 * p->pairs, 3), (const float *)p->batches->centres);
    return (tp_patchnet_side){tp_gather(p->tape, features, rows, p->pairs),
                              tp_gather(p->tape, centres, rows, p->pairs)};
}

static tp_tensor *as_lists(const pass *p, tp_tensor *x, const uint32_t *rows, size_t width)
{
    return tp_reshape(p->tape, tp_gather(p->tape, x, rows, p->pairs),
                      TP_SHAPE(p->batches->count, p->batches->length, width));
}

static tp_tensor *add_term(tp_tape *tape, tp_tensor *sum, double weight, tp_tensor *term)
{
    tp_tensor *weighted = tp_times_number(tape, term, (float)weight);
    return sum ? tp_plus(tape, sum, weighted) : weighted;
}

tp_patch_pass tp_patch_loss(tp_tape *tape, const tp_model *model, const tp_patch_batches *batches,
                            const tp_patch_loss_settings *settings, const tp_loss_list *listed)
{
    const tp_patch_loss_settings *s = settings;
    const size_t width = tp_patchnet_match_width(&model->net), length = batches->length;
    pass p = {tape, model, batches, .pairs = batches->count * length};
    if (!begin(&p))
        return (tp_patch_pass){0};
    tp_tensor *outputs[TP_LIST_LIMIT];
    tp_patches patches = batches->patches;
    patches.cell_counts = batches->cell_counts;
    tp_patch_pass out = {.features = tp_patchnet_describe(outputs, tape, &model->net, patches)};
    tp_tensor *match = tp_columns(tape, out.features, 0, width);
    tp_tensor *distances = tp_distances(tape, as_lists(&p, match, p.rows, width),
                                        as_lists(&p, match, p.rows + p.pairs, width));
    if (!distances)
        return (tp_patch_pass){0};
    out.found_share = find_nearest(&p, distances);

    bool found = s->pairs == TP_PAIRS_FOUND;
    tp_tensor *entries = tp_reshape(tape, distances, TP_SHAPE(p.pairs * length, 1));
    tp_patchnet_poses estimate = tp_patchnet_estimate(
        tape, &model->net, side_at(&p, out.features, p.rows),
        side_at(&p, out.features, found ? p.found_rows : p.rows + p.pairs),
        tp_flatten(tape, as_lists(&p, entries, found ? p.found_entries : p.true_entries, 1)));
    out.poses = estimate.poses;

    if (s->rotation > 0)
        out.loss = add_term(tape, out.loss, s->rotation, pose_rmse(&p, out.poses, 3));
    if (s->transformation > 0)
        out.loss = add_term(tape, out.loss, s->transformation, pose_rmse(&p, out.poses, 4));
    if (s->drift > 0 && estimate.sharpness)
        out.loss = add_term(tape, out.loss, s->drift, drift_loss(&p, &estimate));
    if (s->labelling > 0)
        out.loss =
            add_term(tape, out.loss, s->labelling,
                     s->labelling_kind == TP_LABELLING_INFONCE ? infonce_labelling(&p, match)
                                                               : absolute_labelling(&p, distances));
    if (listed && listed->losses.count) {
        const tp_pair_batch relations = relate(&p);
        out.loss = tp_add_losses(tape, out.loss, listed, outputs, &relations, patches.seed);
    }
    return out;
}
