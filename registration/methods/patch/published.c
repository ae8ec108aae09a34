#include "registration/methods/patch/published.h"

#include "geometry/cpd.h"

enum { BATCH = 10, MOST_BATCHES = 100 };

tp_status tp_drift_as_published(tp_found_place *place, tp_points scan, tp_points scene,
                                float correspondence_m, tp_context *ctx)
{
    const tp_cpd_settings drift = {.planar = true, .iterations = 100, .settled_m = 0.005};
    *place = (tp_found_place){tp_pose_identity(), {0, INFINITY}};
    if (scan.count == 0 || scene.count == 0)
        return TP_OK;
    place->T_map_scan.t = tp_subd(tp_centroid(scene), tp_centroid(scan));
    TP_TRY(tp_cpd(&place->T_map_scan, scan, scene, drift, ctx));
    place->similarity = tp_measure_similarity(scan, scene, &place->T_map_scan, correspondence_m);
    return TP_OK;
}

typedef struct {
    const tp_model *model;
    tp_arena arena;
    tp_tape tape;
    tp_patch_features sides[2]; /* of the same cells, in random order */
    tp_pose poses[MOST_BATCHES];
    size_t count;
} refinement;

static tp_status describe(refinement *r, const tp_points points[2], tp_random random,
                          tp_context *ctx)
{
    const tp_cell_settings *settings = &r->model->settings.cells;
    tp_cell_cloud clouds[2];
    tp_points middles;
    for (size_t side = 0; side < 2; side++)
        TP_TRY(tp_cell_cloud_build(&clouds[side], &r->arena, points[side], settings, ctx));
    TP_TRY(tp_cells_on_grid(&middles, &r->arena, clouds, settings, (tp_vec3){0, 0, 0}, 1, ctx));
    size_t shared = 0;
    for (size_t i = 0; i < middles.count; i++) {
        const tp_vec3 middle = middles.at[i];
        if (!tp_cell_is_full(&clouds[1], settings, (tp_patch_cell){middle, 0}))
            continue;
        const size_t place = tp_random_below(&random, shared + 1);
        middles.at[shared++] = middles.at[place];
        middles.at[place] = middle;
    }
    middles.count = TP_MIN(shared / BATCH, MOST_BATCHES) * BATCH;
    for (size_t side = 0; middles.count && side < 2; side++)
        TP_TRY(tp_patch_describe_cells(&r->sides[side], &r->arena, r->model, &clouds[side], middles,
                                       tp_random_fork(&random, side), ctx));
    return TP_OK;
}

/* Equations 7 to 11, 17 and 18, and the global refinement. */
static tp_status add_batch(refinement *r, size_t first, tp_context *ctx)
{
    const tp_model *model = r->model;
    const tp_patch_features source = tp_patch_features_part(&r->sides[0], model, first, BATCH),
                            target = tp_patch_features_part(&r->sides[1], model, first, BATCH);
    float distances[BATCH * BATCH];
    tp_patch_match matches[BATCH];
    tp_centre_pair pairs[BATCH];
    size_t count = 0;
    tp_patch_distances(distances, model, &source, &target);
    for (size_t i = 0; i < BATCH; i++) {
        matches[count] = tp_patch_correspond(model, i, distances + i * BATCH, NULL, BATCH);
        count += tp_patch_accepts(model, matches[count]);
    }
    if (!tp_batch_is_accepted(count, BATCH))
        return TP_OK;
    tp_pose *T = &r->poses[r->count];
    TP_TRY(tp_patch_predict(T, pairs, &r->tape, model, &source, &target, matches, count, ctx));
    r->count += tp_correct_drift(T, pairs, count, &tp_paper_refinement) > 0;
    return TP_OK;
}

static tp_pose most_central(const tp_pose *poses, size_t count)
{
    const double TYPICAL_RANGE_M = 20;
    tp_pose best = tp_pose_identity();
    double least = INFINITY;
    for (size_t i = 0; i < count; i++) {
        double sum = 0;
        for (size_t k = 0; k < count; k++) {
            const tp_pose change = tp_pose_compose(tp_pose_inverse(poses[i]), poses[k]);
            sum += hypot(tp_lengthd(change.t), TYPICAL_RANGE_M * tp_pose_angle(change));
        }
        if (sum < least)
            least = sum, best = poses[i];
    }
    return best;
}

tp_status tp_refine_as_published(tp_pose *T_target_source, size_t *batches, const tp_model *model,
                                 tp_points source, tp_points target, uint64_t seed, tp_context *ctx)
{
    refinement r = {.model = model};
    tp_tape_init(&r.tape, false);
    tp_status status = describe(&r, (tp_points[]){source, target}, tp_random_seeded(seed), ctx);
    for (size_t first = 0; status == TP_OK && first < r.sides[0].count; first += BATCH)
        status = add_batch(&r, first, ctx);
    *T_target_source = most_central(r.poses, *batches = r.count);
    tp_tape_free(&r.tape);
    tp_arena_free(&r.arena);
    return status;
}
