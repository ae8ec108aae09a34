#include "registration/tasks/locate/mobile/chain.h"

#include "core/statistics.h"
#include "registration/methods/patch/published.h"

/* A patch's correspondence is sought this far around it: the paper's 5 m for the start, and half a
 * cell.
 */
static const float REACH_M = 7.5f, MOST_RADIUS_M = 45;
enum { MOST_MATCHES = 100 };

/* The scan at its start pose and the map around it, both about the station. */
typedef struct {
    const tp_model *model;
    tp_arena arena;
    tp_tape tape;
    tp_cloud crop;
    tp_points moved;
    tp_patch_features source, target;
} chain;

/* Both sides are cut on one lattice, so at a good start their cells hold the same things. */
static tp_status describe(tp_patch_features *features, chain *c, tp_points points, tp_random random,
                          tp_context *ctx)
{
    const tp_cell_settings *settings = &c->model->settings.cells;
    const tp_vec3 corner = {0, 0, 0};
    tp_cell_cloud cloud;
    tp_points middles;
    TP_TRY(tp_cell_cloud_build(&cloud, &c->arena, points, settings, ctx));
    TP_TRY(tp_cells_on_grid(&middles, &c->arena, &cloud, settings, corner, 1, ctx));
    return tp_patch_describe_cells(features, &c->arena, c->model, &cloud, middles, random, ctx);
}

static tp_status cut_both(chain *c, const tp_query *query, const tp_pose *T_map_scan,
                          tp_vec3d station, tp_context *ctx)
{
    const float radius_m = fminf(query->reach_m, MOST_RADIUS_M);
    TP_TRY(tp_database_crop(&c->crop, query->database, station, radius_m, ctx));
    const tp_vec3 shift = tp_narrow(tp_subd(c->crop.origin, station));
    for (size_t i = 0; i < c->crop.count; i++)
        c->crop.points[i] = tp_add(c->crop.points[i], shift);
    tp_points moved = {TP_NEW(&c->arena, tp_vec3, query->cloud.count), 0};
    if (!moved.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < query->cloud.count; i++) {
        tp_vec3 p = tp_pose_turn(T_map_scan, tp_sub(query->cloud.points[i], query->prior.scanner));
        if (tp_length(tp_flat(p)) < radius_m)
            moved.at[moved.count++] = p;
    }
    c->moved = moved;
    return TP_OK;
}

/* The surest matches that pass the model's threshold of distance. */
static tp_status match(tp_patch_match *matches, size_t *count, chain *c, tp_context *ctx)
{
    const size_t sources = c->source.count, targets = c->target.count;
    float *distances = TP_NEW(&c->arena, float, sources *targets);
    uint32_t *near = TP_NEW(&c->arena, uint32_t, targets);
    tp_patch_match *found = TP_NEW(&c->arena, tp_patch_match, sources);
    tp_ranked *ranked = TP_NEW(&c->arena, tp_ranked, sources);
    if (!distances || !near || !found || !ranked)
        return TP_FAIL_MEMORY(ctx);
    tp_patch_distances(distances, c->model, &c->source, &c->target);
    size_t passed = 0;
    for (uint32_t i = 0; i < sources; i++) {
        size_t candidates = 0;
        for (uint32_t j = 0; j < targets; j++)
            if (tp_distance2(c->source.centres[i], c->target.centres[j]) < REACH_M * REACH_M)
                near[candidates++] = j;
        found[i] = tp_patch_correspond(c->model, i, distances + i * targets, near, candidates);
        if (candidates > 1 && found[i].distance <= tp_patch_threshold(c->model))
            ranked[passed++] = (tp_ranked){-found[i].probability, i};
    }
    tp_sort_ranked(ranked, passed);
    *count = TP_MIN(passed, MOST_MATCHES);
    for (size_t i = 0; i < *count; i++)
        matches[i] = found[ranked[i].item];
    return TP_OK;
}

static tp_status find_step(tp_pose *step, size_t *agreeing, chain *c, uint64_t seed,
                           tp_context *ctx)
{
    const tp_random random = tp_random_seeded(seed);
    TP_TRY(describe(&c->source, c, c->moved, tp_random_fork(&random, 0), ctx));
    TP_TRY(describe(&c->target, c, (tp_points){c->crop.points, c->crop.count},
                    tp_random_fork(&random, 1), ctx));
    tp_patch_match matches[MOST_MATCHES];
    tp_centre_pair pairs[MOST_MATCHES];
    size_t count;
    TP_TRY(match(matches, &count, c, ctx));
    if (count == 0)
        return TP_OK;
    TP_TRY(tp_patch_predict(step, pairs, &c->tape, c->model, &c->source, &c->target, matches, count,
                            ctx));
    *agreeing = tp_correct_drift(step, pairs, count, &c->model->settings.refine);
    return TP_OK;
}

static tp_status find_published_step(tp_pose *step, size_t *batches, chain *c, uint64_t seed,
                                     tp_context *ctx)
{
    return tp_refine_as_published(step, batches, c->model, c->moved,
                                  (tp_points){c->crop.points, c->crop.count}, seed, ctx);
}

static tp_status refine(tp_pose *T_map_scan, size_t *support, const tp_query *query,
                        const tp_model *model,
                        tp_status (*find)(tp_pose *, size_t *, chain *, uint64_t, tp_context *),
                        tp_context *ctx)
{
    const tp_vec3d station = tp_query_station(query, T_map_scan);
    chain c = {.model = model};
    tp_pose step;
    tp_tape_init(&c.tape, false);
    *support = 0;
    tp_status status = cut_both(&c, query, T_map_scan, station, ctx);
    if (status == TP_OK)
        status = find(&step, support, &c, query->seed, ctx);
    if (status == TP_OK && *support) {
        step.t = tp_addd(step.t, tp_subd(station, tp_pose_rotate(&step, station)));
        *T_map_scan = tp_pose_compose(step, *T_map_scan);
    }
    tp_cloud_free(&c.crop);
    tp_tape_free(&c.tape);
    tp_arena_free(&c.arena);
    return status;
}

tp_status tp_refine_by_patches(tp_pose *T_map_scan, size_t *pairs, const tp_query *query,
                               const tp_model *model, tp_context *ctx)
{
    return refine(T_map_scan, pairs, query, model, find_step, ctx);
}

tp_status tp_refine_by_published_patches(tp_pose *T_map_scan, size_t *batches,
                                         const tp_query *query, const tp_model *model,
                                         tp_context *ctx)
{
    return refine(T_map_scan, batches, query, model, find_published_step, ctx);
}
