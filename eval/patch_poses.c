#include "eval/patch_poses.h"

#include "eval/patch_matches.h"

typedef struct {
    const tp_patch_test_set *test_set;
    const tp_pose_recipe *recipe;
    const tp_patch_match *matches; /* NULL for the true pairs */
    size_t offsets;
    tp_tape tape;
} tallying;

static void true_matches(tp_patch_match *matches, const tp_patch_test_set *t, size_t batch)
{
    for (size_t i = 0; i < t->length; i++) {
        size_t at = batch * t->length + i;
        tp_patch_features source = tp_patch_features_part(&t->sources, t->model, at, 1);
        tp_patch_features target = tp_patch_features_part(&t->targets, t->model, at, 1);
        matches[i] = (tp_patch_match){(uint32_t)at, (uint32_t)at, .probability = 1};
        tp_patch_distances(&matches[i].distance, t->model, &source, &target);
    }
}

/* With each patch's centre and scatter, the sum over its points has a closed form. */
static double points_rmse(const tp_patch_test_set *t, size_t batch, const tp_pose *T)
{
    const tp_pose *truth = &t->truths[batch];
    double sum = 0;
    for (size_t at = batch * t->length; at < (batch + 1) * t->length; at++) {
        tp_centre_pair own;
        tp_patch_pair_up(&own, t->model, &t->sources, &t->targets,
                         &(tp_patch_match){(uint32_t)at, .target = 0}, 1);
        const tp_covariance *c = &own.scatter;
        sum += tp_distance2d(tp_pose_apply(T, tp_widen(own.source)),
                             tp_pose_apply(truth, tp_widen(own.source)));
        for (size_t i = 0; i < 3; i++) {
            double x = T->R[i][0] - truth->R[i][0], y = T->R[i][1] - truth->R[i][1],
                   z = T->R[i][2] - truth->R[i][2];
            sum += x * x * c->xx + y * y * c->yy + z * z * c->zz +
                   2 * (x * y * c->xy + x * z * c->xz + y * z * c->yz);
        }
    }
    return sqrt(fmax(sum, 0) / (double)t->length);
}

static void displace_centres(tp_centre_pair *pairs, size_t count, const tp_cell_settings *cell,
                             size_t batch)
{
    tp_random random = tp_random_seeded(batch);
    for (size_t i = 0; i < count; i++) {
        pairs[i].target.x += (float)tp_random_uniform(&random, 0, 2 * cell->width_m);
        pairs[i].target.y += (float)tp_random_uniform(&random, 0, 2 * cell->width_m);
        pairs[i].target.z += (float)tp_random_uniform(&random, 0, 2 * cell->height_m);
    }
}

void tp_tally_add(tp_pose_tally *tally, double deg, double m, const tp_pose_recipe *recipe)
{
    const double count = (double)++tally->posed;
    tally->right += m < recipe->right_m && deg < recipe->right_deg;
    tally->mean_deg = count > 1 ? tally->mean_deg + (deg - tally->mean_deg) / count : deg;
    tally->mean_m = count > 1 ? tally->mean_m + (m - tally->mean_m) / count : m;
    tally->max_deg = fmax(tally->max_deg, deg), tally->max_m = fmax(tally->max_m, m);
}

static void count_pose(tp_pose_tally *tally, const tallying *x, size_t batch, const tp_pose *T)
{
    double deg = TP_DEGREES *
                 tp_pose_angle(tp_pose_compose(tp_pose_inverse(*T), x->test_set->truths[batch]));
    tp_tally_add(tally, deg, points_rmse(x->test_set, batch, T), x->recipe);
}

static tp_status add_batch(tp_pose_tally *tally, tallying *x, size_t batch, tp_context *ctx)
{
    const tp_patch_test_set *t = x->test_set;
    tp_patch_match matches[TP_LONGEST_LIST];
    size_t count = x->matches ? 0 : t->length;
    if (!x->matches)
        true_matches(matches, t, batch);
    for (size_t i = batch * t->length; x->matches && i < (batch + 1) * t->length; i++)
        if (tp_patch_accepts(t->model, x->matches[i]))
            matches[count++] = x->matches[i];
    if (!tp_batch_is_accepted(count, t->length))
        return TP_OK;
    tp_centre_pair pairs[TP_LONGEST_LIST];
    tp_pose T = tp_pose_identity();
    if (x->recipe->pose_block)
        TP_TRY(tp_patch_predict(&T, pairs, &x->tape, t->model, &t->sources, &t->targets, matches,
                                count, ctx));
    else
        tp_patch_pair_up(pairs, t->model, &t->sources, &t->targets, matches, count);
    displace_centres(pairs, x->offsets, &t->model->settings.cells, batch);
    if (tp_correct_drift(&T, pairs, count, &x->recipe->refine))
        count_pose(tally, x, batch, &T);
    return TP_OK;
}

static tp_status tally_all(tp_pose_tally *tally, tallying *x, tp_context *ctx)
{
    *tally = tp_empty_tally();
    double started = tp_seconds();
    tp_status status = tp_check_cancelled(ctx);
    tp_tape_init(&x->tape, false);
    for (size_t batch = 0; status == TP_OK && batch < x->test_set->count; batch++)
        status = add_batch(tally, x, batch, ctx);
    tp_tape_free(&x->tape);
    tally->seconds = tp_seconds() - started;
    return status;
}

tp_status tp_tally_poses(tp_pose_tally *tally, const tp_patch_test_set *test_set,
                         const tp_patch_match *matches, const tp_pose_recipe *recipe,
                         tp_context *ctx)
{
    return tally_all(tally, &(tallying){test_set, recipe, .matches = matches}, ctx);
}

tp_status tp_tally_offset_poses(tp_pose_tally *tally, const tp_patch_test_set *test_set,
                                size_t offsets, const tp_pose_recipe *recipe, tp_context *ctx)
{
    return tally_all(tally, &(tallying){test_set, recipe, .offsets = offsets}, ctx);
}
