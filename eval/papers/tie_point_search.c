/* Finds homonymous points. The survey is put into one frame, by its truth or by a guess, where two
 * passes' points at one place are neighbours. */
#include "eval/papers/tie_points.h"

#include "geometry/icp.h"

static const double NEAR_M = 20;       /* of the vehicle */
static const double OTHER_PASS_M = 50; /* along the route: more than two such reaches */
static const float PLACE_M = 1, SAME_PLACE_M = 0.5f;
enum { EXACT_TIE_POINTS = 2000, EXACT_POINTS = 500000, TRIES_PER_TIE_POINT = 4 };

static const float PATCH_M = 10, PATCH_VOXEL_M = 0.2f;
static const tp_icp_schedule SCHEDULE = {0.6f, 0.3f, 20, 1e-3f, 0};
static const double MOST_POSITION_SIGMA = 0.3; /* the place's error, over that of one point */
enum { FEWEST_PATCH_POINTS = 200 };

typedef struct {
    const tp_known_survey *survey;
    const tp_survey_route *route;
    const tp_correction *guess; /* NULL with a truth */
    size_t wanted;

    /* The points near the vehicle, in the common frame and about the origin. */
    tp_vec3d origin;
    tp_points points;
    uint32_t *sources, *moments; /* of each, in the survey and in the route */
    tp_kdtree tree;
    uint32_t *found; /* by the last search */
    tp_arena arena, scratch;
} finder;

/* Between the rows around the time, or else at the first or the last. */
static tp_pose vehicle_at(const tp_trajectory *trajectory, double time)
{
    size_t low = 0, high = trajectory->count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(trajectory->rows[middle].time <= time ? &low : &high) = middle;
    }
    const tp_trajectory_row *a = &trajectory->rows[low], *b = &trajectory->rows[high];
    const double share = fmin(fmax((time - a->time) / (b->time - a->time), 0), 1);
    double angles[3];
    for (size_t k = 0; k < 3; k++)
        angles[k] = tp_axisd(a->angles, k) +
                    share * remainder(tp_axisd(b->angles, k) - tp_axisd(a->angles, k), 2 * M_PI);
    return tp_pose_from_euler(
        angles[0], angles[1], angles[2],
        tp_addd(a->position, tp_scaled(tp_subd(b->position, a->position), share)));
}

/* T_common_recorded for one of the survey's points. */
static tp_pose into_common(const finder *f, size_t point, size_t moment)
{
    const tp_known_survey *s = f->survey;
    const double time = s->cloud.times[point];
    if (f->guess)
        return tp_correction_at(f->guess, time, s->cloud.points[point], &moment);
    return tp_pose_compose(vehicle_at(&s->truth, time),
                           tp_pose_inverse(vehicle_at(&s->recorded, time)));
}

static tp_status gather_near(finder *f, tp_random *random, tp_context *ctx)
{
    const tp_timed_cloud *cloud = &f->survey->cloud;
    f->origin = f->route->moments[0].position;
    const double share = f->guess ? 1 : EXACT_POINTS / (double)cloud->count;
    f->points.at = TP_NEW(&f->arena, tp_vec3, cloud->count);
    f->sources = TP_NEW(&f->arena, uint32_t, cloud->count);
    f->moments = TP_NEW(&f->arena, uint32_t, cloud->count);
    f->found = TP_NEW(&f->arena, uint32_t, cloud->count);
    if (f->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    tp_route_place place = {0};
    for (uint32_t i = 0; i < cloud->count; i++) {
        if (tp_random_uniform(random, 0, 1) > share)
            continue;
        place = tp_route_at(f->route, cloud->times[i], place.moment);
        if (tp_distance2d(cloud->points[i], place.position) > NEAR_M * NEAR_M)
            continue;
        const tp_pose T = into_common(f, i, place.moment);
        f->sources[f->points.count] = i;
        f->moments[f->points.count] = (uint32_t)place.moment;
        f->points.at[f->points.count++] =
            tp_narrow(tp_subd(tp_pose_apply(&T, cloud->points[i]), f->origin));
    }
    return tp_kdtree_build(&f->tree, &f->arena, f->points.at, f->points.count, ctx);
}

static bool of_one_pass(const finder *f, size_t a, size_t b)
{
    const tp_moment *first = &f->route->moments[f->moments[a]],
                    *second = &f->route->moments[f->moments[b]];
    return first->recording == second->recording &&
           fabs(first->distance_m - second->distance_m) < OTHER_PASS_M;
}

static size_t search_around(const finder *f, size_t point, float reach_m)
{
    return tp_kdtree_within(f->found, f->points.count, &f->tree, f->points.at[point], reach_m);
}

/* SIZE_MAX if no other pass saw the place. */
static size_t find_correspondence(const finder *f, size_t point)
{
    for (size_t k = 0, count = search_around(f, point, SAME_PLACE_M); k < count; k++)
        if (!of_one_pass(f, point, f->found[k]))
            return f->found[k];
    return SIZE_MAX;
}

/* Of the points last found, those of one point's pass and not of the other's, about `centre`. */
static tp_status cut_patch(tp_surface *patch, finder *f, size_t found, size_t own, size_t other,
                           tp_vec3 centre, tp_context *ctx)
{
    tp_points all = {TP_NEW(&f->scratch, tp_vec3, found), 0}, thinned;
    if (!all.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t k = 0; k < found; k++)
        if (of_one_pass(f, own, f->found[k]) && !of_one_pass(f, other, f->found[k]))
            all.at[all.count++] = tp_sub(f->points.at[f->found[k]], centre);
    TP_TRY(tp_thin(&thinned, &f->scratch, all, PATCH_VOXEL_M, ctx));
    *patch = (tp_surface){0};
    return thinned.count < FEWEST_PATCH_POINTS ? TP_OK
                                               : tp_surface_build(patch, &f->scratch, thinned, ctx);
}

/* Moves the place onto the correspondence's pass, if the surfaces around it say where that is. */
static tp_status fit_place(tp_vec3d *place, bool *fixed, finder *f, size_t point,
                           size_t correspondence, tp_context *ctx)
{
    const size_t found = search_around(f, point, PATCH_M);
    tp_surface own, other;
    tp_arena_reset(&f->scratch);
    TP_TRY(cut_patch(&own, f, found, point, correspondence, f->points.at[point], ctx));
    TP_TRY(cut_patch(&other, f, found, correspondence, point, f->points.at[point], ctx));
    if (!(*fixed = own.points.count && other.points.count))
        return TP_OK;
    const tp_icp_clouds clouds = {own.points, own.shapes, other.points, &other.tree,
                                  .target_surface = &other};
    tp_pose T = tp_pose_identity();
    TP_TRY(tp_icp(&T, clouds, SCHEDULE, ctx));
    const tp_information information = tp_icp_information(&T, clouds, SCHEDULE.last_reach_m);
    *fixed = information.weight > 0 && tp_position_sigma(&information, T.t) < MOST_POSITION_SIGMA;
    *place = tp_addd(*place, T.t);
    return TP_OK;
}

static tp_status add_tie_point(tp_tie_points *tie_points, finder *f, size_t point,
                               size_t correspondence, tp_context *ctx)
{
    const tp_timed_cloud *cloud = &f->survey->cloud;
    const size_t a = f->sources[point], b = f->sources[correspondence];
    const tp_pose T_common_a = into_common(f, a, f->moments[point]);
    const tp_pose T_b_common = tp_pose_inverse(into_common(f, b, f->moments[correspondence]));
    tp_vec3d place = tp_pose_apply(&T_common_a, cloud->points[a]);
    bool fixed = true;
    if (f->guess)
        TP_TRY(fit_place(&place, &fixed, f, point, correspondence, ctx));
    TP_TRY(tp_reserve(&tie_points->at, &tie_points->capacity, tie_points->count + 1,
                      sizeof *tie_points->at, ctx));
    tie_points->at[tie_points->count] = (tp_tie_point){
        {cloud->times[a], cloud->times[b]}, {cloud->points[a], tp_pose_apply(&T_b_common, place)}};
    tie_points->count += fixed;
    return tp_check_cancelled(ctx);
}

static tp_status find_all(tp_tie_points *tie_points, finder *f, tp_random random, tp_context *ctx)
{
    const size_t wanted = f->wanted;
    uint32_t *places;
    size_t count, tries = 0;
    TP_TRY(gather_near(f, &random, ctx));
    TP_TRY(tp_thin_to_indices(&places, &count, &f->arena, f->points, PLACE_M, ctx));
    tp_random_pick(&random, places, count, count);
    for (size_t i = 0;
         i < count && tie_points->count < wanted && tries < TRIES_PER_TIE_POINT * wanted; i++) {
        const size_t correspondence = find_correspondence(f, places[i]);
        if (correspondence == SIZE_MAX)
            continue;
        tries++;
        TP_TRY(add_tie_point(tie_points, f, places[i], correspondence, ctx));
    }
    return TP_OK;
}

static tp_status find(tp_tie_points *tie_points, finder f, tp_random random, tp_context *ctx)
{
    const tp_status status = find_all(tie_points, &f, random, ctx);
    tp_arena_free(&f.arena);
    tp_arena_free(&f.scratch);
    return status;
}

tp_status tp_tie_points_from_truth(tp_tie_points *tie_points, const tp_known_survey *survey,
                                   const tp_survey_route *route, tp_random random, tp_context *ctx)
{
    return find(tie_points, (finder){survey, route, .wanted = EXACT_TIE_POINTS}, random, ctx);
}

tp_status tp_tie_points_by_icp(tp_tie_points *tie_points, const tp_known_survey *survey,
                               const tp_correction *guess, size_t most, tp_random random,
                               tp_context *ctx)
{
    return find(tie_points, (finder){survey, &guess->route, guess, .wanted = most}, random, ctx);
}
