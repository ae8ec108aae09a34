/* The whole curve at once, from single ties (in the place of the paper's equation 2). Each end of a
 * tie moves with the curve at its own time, so segments bend as they must and have no edges. */
#include <stdlib.h>
#include <string.h>

#include "registration/tasks/correct/equations.h"

typedef struct {
    double tolerance_m; /* ties this far from being met count a quarter */
    float reach_m;
    double least_error_m;
    size_t most_surfels;
} round_plan;

static const round_plan ROUNDS[] = {{0.5, 1.2f, 0.2, 2000},   {0.35, 1.0f, 0.1, 2000},
                                    {0.25, 0.8f, 0.05, 2000}, {0.15, 0.7f, 0.03, 3000},
                                    {0.1, 0.7f, 0.02, 4000},  {0.1, 0.7f, 0.01, 4000},
                                    {0.1, 0.7f, 0.01, 8000}};
/* Keypoints are found some 0.15 m from the same place, but share that error less than surfels do.
 */
static const float KEYPOINT_M = 0.05f;
static const double KEYPOINT_TOLERANCE_M = 0.5;
enum { BATCH = 64 }; /* of revisits whose equations are in memory */

typedef struct {
    tp_survey *survey;
    round_plan plan;
    tp_revisit_equations *revisits;
    size_t first; /* of the batch */
    tp_curve_equations all;
    double (*step)[6];
} adjuster;

static tp_status tie_keypoints(tp_ties *ties, tp_arena *arena, const tp_rough_match *match,
                               const tp_submap *source, const tp_curve *curve, tp_context *ctx)
{
    *ties = (tp_ties){TP_NEW(arena, tp_tie, 3 * match->pair_count), 0};
    if (!ties->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; match->kept && i < match->pair_count; i++) {
        const tp_keypoint_pair *p = &match->pairs[i];
        tp_vec3 at = tp_add(tp_submap_point_moved(p->source, source, curve),
                            tp_submap_offset(p->target_submap, source));
        tp_vec3 apart = tp_sub(at, tp_submap_point_moved(p->target, p->target_submap, curve));
        for (size_t k = 0; k < 3; k++) {
            tp_vec3 axis = tp_narrow(match->support.axes[k]);
            ties->at[ties->count++] = (tp_tie){p->source,
                                               p->target,
                                               p->target_submap,
                                               axis,
                                               .apart_m = tp_dot(apart, axis),
                                               .variance_m2 = KEYPOINT_M * KEYPOINT_M};
        }
    }
    return TP_OK;
}

static tp_status tie_revisit(void *user, size_t in_batch, tp_arena *scratch, tp_context *ctx)
{
    const adjuster *a = user;
    const tp_survey *survey = a->survey;
    size_t index = a->first + in_batch;
    const tp_submap *source = tp_revisit_source(survey, index);
    const tp_rough_match *match = &survey->matches[index];
    tp_ties ties = {0};
    tp_support support = match->support;
    double tolerance_m = survey->by_keypoints ? KEYPOINT_TOLERANCE_M : a->plan.tolerance_m;
    bool used = survey->states[index] == TP_REVISIT_USED;
    if (used && survey->by_keypoints) {
        TP_TRY(tie_keypoints(&ties, scratch, match, source, &survey->curve, ctx));
    } else if (used) {
        tp_tie_search search = {.reach_m = a->plan.reach_m, .most_surfels = a->plan.most_surfels};
        TP_TRY(tp_tie_surfels(&ties, scratch, source, tp_revisit_targets(survey, index, 0), search,
                              ctx));
        support = tp_ties_support(ties, tolerance_m);
    }
    tp_revisit_equations_set(&a->revisits[index], source, ties, &support, tolerance_m,
                             &survey->curve);
    return TP_OK;
}

static tp_status add_batch(adjuster *a, tp_arena *arena, tp_context *ctx)
{
    size_t end = TP_MIN(a->first + BATCH, a->survey->partition.revisit_count);
    for (size_t i = a->first; i < end; i++)
        TP_TRY(tp_revisit_equations_init(&a->revisits[i], arena, a->survey, i, ctx));
    TP_TRY(tp_survey_each(tie_revisit, a, end - a->first, ctx));
    for (size_t i = a->first; i < end; i++)
        TP_TRY(tp_curve_equations_add(&a->all, &a->revisits[i], ctx));
    return TP_OK;
}

static tp_status run_round(adjuster *a, size_t round, tp_arena *arena, tp_context *ctx)
{
    tp_survey *survey = a->survey;
    tp_block_system *system = &a->all.system;
    size_t count = survey->partition.revisit_count;
    a->plan = ROUNDS[round];
    tp_block_system_free(system); /* other control points are coupled now */
    system->coupling_count = 0;
    memset(system->diagonal, 0, system->node_count * sizeof *system->diagonal);
    memset(system->gradient, 0, system->node_count * sizeof *system->gradient);
    if (!survey->by_keypoints)
        TP_TRY(tp_survey_move(survey, &survey->curve, ctx));
    for (a->first = 0; a->first < count; a->first += BATCH) {
        const size_t rounds = TP_COUNT(ROUNDS);
        TP_TRY(tp_report_fraction(ctx, "adjusting",
                                  (double)(round * count + a->first) / (double)(rounds * count)));
        tp_arena_reset(arena);
        TP_TRY(add_batch(a, arena, ctx));
    }
    TP_TRY(tp_curve_equations_add_prior(&a->all, survey, a->revisits, a->plan.least_error_m, ctx));
    bool solved;
    TP_TRY(tp_block_system_solve(a->step, &solved, system, 0, ctx));
    if (!solved)
        return TP_FAIL(ctx, TP_ERROR_NUMERIC, "the adjustment of the route has no solution");
    for (size_t k = 0; k < system->node_count; k++)
        for (size_t i = 0; i < 6; i++)
            survey->curve.controls[k][i] += a->step[k][i];
    return TP_OK;
}

tp_status tp_adjust_curve(tp_survey *survey, tp_context *ctx)
{
    tp_arena arena = {0}, batch = {0};
    size_t count = survey->curve.count;
    adjuster a = {survey,
                  .revisits = TP_NEW(&arena, tp_revisit_equations, survey->partition.revisit_count),
                  .step = tp_arena_alloc(&arena, count, sizeof *a.step)};
    a.all.system = (tp_block_system){count, .diagonal = TP_NEW(&arena, tp_small_matrix, count),
                                     .gradient = tp_arena_alloc(&arena, count, sizeof *a.step)};
    tp_status status = arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    for (size_t round = 0; status == TP_OK && round < TP_COUNT(ROUNDS); round++)
        status = run_round(&a, round, &batch, ctx);
    tp_block_system_free(&a.all.system);
    free(a.all.system.couplings);
    tp_arena_free(&batch);
    tp_arena_free(&arena);
    return status == TP_OK ? tp_report_fraction(ctx, "adjusting", 1) : status;
}
