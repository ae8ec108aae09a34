/* Super4PCS (Mellado, Aiger and Mitra, 2014): draw four coplanar points of the source, find every
 * congruent set in the target, and keep the motion under which most points have a correspondence.
 */
#include "geometry/rigid_fit.h"
#include "registration/methods/baselines/congruent.h"
#include "registration/methods/baselines/samples.h"

enum { SAMPLE = 1000, MOST_QUADS = 4000, BASE_DRAWS = 20000 };
/* In spacings of the target's sample. */
static const float TOLERANCE = 0.6f, CORRESPONDENCE_REACH = 0.5f, COPLANAR = 0.2f;
/* Of a base's diagonals, in the source's widths. */
static const float SHORTEST = 0.25f, LONGEST = 0.8f;
static const float NORMAL_TOLERANCE_RAD = 0.25f, NORMAL_COSINE = 0.8f;

typedef struct {
    tp_scan_sample source, target;
    float width_m; /* the median distance between the source's points */
    tp_point_pairs segments;
    tp_four_point_sets quads;
    tp_hypothesis best;
} search;

static float median_distance(tp_points sample)
{
    double distances[SAMPLE];
    for (size_t i = 0; i < sample.count; i++)
        distances[i] = tp_length(tp_sub(sample.at[i], sample.at[(i + 1) % sample.count]));
    return (float)tp_quantile(distances, sample.count, 0.5);
}

static bool draw_diagonal(tp_base *base, size_t which, const search *s, tp_random *random)
{
    for (size_t k = 2 * which; k < 2 * which + 2; k++) {
        const size_t i = tp_random_below(random, s->source.drawn.points.count);
        base->at[k] = s->source.drawn.points.at[i];
        base->normals[k] = s->source.drawn.shapes[i].normal;
    }
    const float length_m = tp_length(tp_sub(base->at[2 * which], base->at[2 * which + 1]));
    return length_m > SHORTEST * s->width_m && length_m < LONGEST * s->width_m;
}

/* A base within one wall would fit anywhere on any wall. */
static bool lies_in_a_surface(const tp_base *base)
{
    const tp_vec3 across =
        tp_cross(tp_sub(base->at[1], base->at[0]), tp_sub(base->at[3], base->at[2]));
    size_t lying = 0;
    for (size_t k = 0; k < 4; k++)
        lying += fabsf(tp_dot(across, base->normals[k])) > NORMAL_COSINE * tp_length(across);
    return lying >= 3;
}

static bool draw_base(tp_base *base, const search *s, tp_random *random)
{
    for (size_t draw = 0; draw < BASE_DRAWS; draw++)
        if (draw_diagonal(base, 0, s, random) && draw_diagonal(base, 1, s, random) &&
            tp_cross_diagonals(base, COPLANAR * s->target.spacing_m) && !lies_in_a_surface(base))
            return true;
    return false;
}

static bool fit_quad(tp_pose *T, const search *s, const tp_base *base, tp_four_points quad)
{
    tp_rigid_fit fit = {0};
    for (size_t k = 0; k < 4; k++)
        tp_rigid_fit_add(&fit, base->at[k], s->target.drawn.points.at[quad.at[k]]);
    if (!tp_rigid_fit_solve(T, &fit))
        return false;
    for (size_t k = 0; k < 4; k++)
        if (fabsf(tp_dot(tp_pose_turn(T, base->normals[k]),
                         s->target.drawn.shapes[quad.at[k]].normal)) < NORMAL_COSINE)
            return false;
    return true;
}

static tp_status try_base(search *s, tp_arena *scratch, tp_random random, tp_context *ctx)
{
    tp_base base;
    if (!draw_base(&base, s, &random))
        return TP_OK;
    tp_arena_reset(scratch);
    TP_TRY(tp_find_congruent(&s->quads, scratch, &s->segments, &base,
                             TOLERANCE * s->target.spacing_m, NORMAL_TOLERANCE_RAD, ctx));
    for (size_t i = 0; i < s->quads.count; i++) {
        tp_pose T;
        if (!fit_quad(&T, s, &base, s->quads.at[i]))
            continue;
        const size_t common =
            tp_count_common(&s->source, &s->target, &T, CORRESPONDENCE_REACH * s->target.spacing_m,
                            s->best.inliers);
        if (common > s->best.inliers)
            s->best = (tp_hypothesis){T, common};
    }
    return tp_check_cancelled(ctx);
}

static tp_status solve(tp_hypothesis *answer, const tp_baseline_task *task, tp_context *ctx)
{
    search s = {.quads = {TP_NEW(task->arena, tp_four_points, MOST_QUADS), .room = MOST_QUADS}};
    if (!s.quads.at)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_sample_upright(&s.source, task->source, SAMPLE, task, ctx));
    TP_TRY(tp_sample_upright(&s.target, task->target, SAMPLE, task, ctx));
    s.width_m = median_distance(s.source.drawn.points);
    TP_TRY(tp_index_point_pairs(&s.segments, task->arena, &s.target.drawn,
                                LONGEST * s.width_m + TOLERANCE * s.target.spacing_m, ctx));
    tp_arena scratch = {0};
    tp_status status = TP_OK;
    for (size_t i = 0;
         i < task->settings->super4pcs_bases && status == TP_OK && !tp_baseline_is_late(task); i++)
        status = try_base(&s, &scratch, tp_random_fork(&task->random, i), ctx);
    tp_arena_free(&scratch);
    *answer = s.best;
    return status;
}

const tp_method tp_super4pcs_method = {
    "super4pcs", .solve = solve,
    "no four points of the source are congruent with four of the target; check that the scans "
    "show the same place, and more than a plane",
    .choice = TP_CHOOSE_FIRST};
