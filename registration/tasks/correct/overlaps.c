/* Each revisit measured before and after the correction. */
#include <stdlib.h>

#include "registration/tasks/correct/assess.h"
#include "registration/tasks/correct/settings.h"

enum { SURFELS = 8000, SECTION_PLACES = 64 };
static const float REACH_M = 0.7f;
/* With this many upright surfels each, passes that meet only on the ground have missed. */
enum { BUILT_UP = 1000 };

typedef struct {
    tp_survey *survey;
    tp_overlap *overlaps;
    double (*met_before)[2]; /* upright and level */
} assessor;

static double met_within(const assessor *a)
{
    return a->survey->by_keypoints ? TP_CORRECT.met_by_keypoints_m : TP_CORRECT.met_m;
}

static tp_status count_met(double met[2], tp_ties *ties, const assessor *a, size_t index,
                           tp_arena *scratch, tp_context *ctx)
{
    tp_tie_search search = {.reach_m = REACH_M, .most_surfels = SURFELS};
    TP_TRY(tp_tie_surfels(ties, scratch, tp_revisit_source(a->survey, index),
                          tp_revisit_targets(a->survey, index, 0), search, ctx));
    met[0] = met[1] = 0;
    for (const tp_tie *tie = ties->at; tie < ties->at + ties->count; tie++)
        met[tie->level] += tp_tie_fit(tie, met_within(a));
    return TP_OK;
}

static tp_status measure_before(void *user, size_t index, tp_arena *scratch, tp_context *ctx)
{
    const assessor *a = user;
    tp_ties ties;
    return count_met(a->met_before[index], &ties, a, index, scratch, ctx);
}

static size_t piece_of(const tp_submap_point *seen, const tp_submap *submap, tp_vec3d heading)
{
    double slice = submap->slice_m > 0 ? seen->progress_m / submap->slice_m : 0;
    bool left = tp_crossd(heading, tp_widen(seen->arm)).z > 0;
    return 2 * TP_MIN((size_t)slice, submap->slice_count - 1) + left;
}

/* Least squares give each piece's shift along each axis that is held, so the scanner's noise
 * cancels. The ties are the same before and after. */
static tp_vec3d mismatch_of(const tp_submap *source, tp_vec3d heading, tp_ties ties,
                            const tp_support *support, bool as_recorded)
{
    double pulls[2 * TP_MOST_SLICES][3] = {{0}}, weights[3] = {0}, means[3] = {0};
    for (const tp_tie *tie = ties.at; tie < ties.at + ties.count; tie++) {
        if (fabsf(tie->apart_m) > TP_CORRECT.same_surface_m)
            continue;
        tp_vec3 at = tp_add(tie->source->at, tp_submap_offset(tie->target_submap, source));
        double apart_m =
            as_recorded ? tp_dot(tie->direction, tp_sub(at, tie->target->at)) : tie->apart_m;
        for (size_t k = 0; k < 3; k++) {
            double along = tp_dotd(support->axes[k], tp_widen(tie->direction));
            if (along * along < 1.0 / 3) /* it says more about another axis */
                continue;
            pulls[piece_of(tie->source, source, heading)][k] += along * apart_m;
            weights[k] += along * along;
        }
    }
    for (size_t k = 0; k < 3; k++)
        if (support->states[k] == TP_DIRECTION_HELD && weights[k] > 0)
            for (size_t piece = 0; piece < 2 * source->slice_count; piece++)
                means[k] += fabs(pulls[piece][k]) / weights[k];
    return (tp_vec3d){means[0], means[1], means[2]};
}

static size_t busiest_moment(const assessor *a, size_t index, tp_ties ties)
{
    const tp_survey_route *route = a->survey->route;
    const tp_route_segment *segment =
        &a->survey->partition.segments[a->survey->partition.revisits[index].source];
    size_t best = segment->middle, most = 0;
    for (size_t m = segment->first; m < segment->end;
         m += (segment->end - segment->first) / SECTION_PLACES + 1) {
        tp_vec3 at = tp_narrow(
            tp_subd(route->moments[m].position, tp_revisit_source(a->survey, index)->origin));
        tp_vec3 heading = tp_narrow(tp_route_heading(route, m));
        size_t count = 0;
        for (const tp_tie *tie = ties.at; tie < ties.at + ties.count; tie++)
            count += !tie->level &&
                     fabsf(tp_dot(heading, tp_sub(tie->source->at, at))) < TP_SECTION_M / 2;
        if (count > most) {
            most = count;
            best = m;
        }
    }
    return best;
}

static bool is_built_up(const tp_submap *submap)
{
    size_t count = 0;
    for (size_t i = 0; i < submap->surfel_count; i++)
        count += submap->surfels[i].class != TP_SURFEL_LEVEL;
    return count >= BUILT_UP;
}

/* Where the passes could not be matched, their provenance may have met by chance. */
static bool is_worse(const double met_before[2], const double met[2], tp_revisit_state state)
{
    for (size_t kind = 0; kind < (state == TP_REVISIT_USED ? 2U : 1U); kind++)
        if (met_before[kind] > TP_CORRECT.enough_ties &&
            met[kind] < TP_CORRECT.worse_share * met_before[kind])
            return true;
    return false;
}

static tp_overlap_outcome outcome_of(const assessor *a, size_t index, const tp_support *support,
                                     const double met[2])
{
    const tp_survey *survey = a->survey;
    const tp_revisit *r = &survey->partition.revisits[index];
    size_t held = tp_support_count(support, TP_DIRECTION_HELD);
    if (survey->states[index] == TP_REVISIT_APART)
        return TP_OVERLAP_EMPTY;
    if (is_worse(a->met_before[index], met, survey->states[index]))
        return TP_OVERLAP_WORSE;
    if (survey->states[index] == TP_REVISIT_FAILED ||
        tp_support_count(support, TP_DIRECTION_DISPUTED) ||
        (held < 2 && met[0] < TP_CORRECT.enough_ties && is_built_up(&survey->submaps[r->source]) &&
         is_built_up(&survey->submaps[r->target])))
        return TP_OVERLAP_UNMATCHED;
    return held == 3 ? TP_OVERLAP_MATCHED : held ? TP_OVERLAP_PARTLY : TP_OVERLAP_EMPTY;
}

static tp_match_doubt doubt_of(const tp_survey *survey, size_t index, tp_ties ties)
{
    const tp_shift_peak *peak = &survey->peaks[index];
    if (peak->doubt != TP_DOUBT_NONE || survey->states[index] != TP_REVISIT_USED || !ties.count)
        return peak->doubt;
    double middle_m[2];
    tp_ties_middle(middle_m, ties, tp_revisit_source(survey, index));
    tp_nudge made = tp_curve_difference(&survey->curve, middle_m);
    return tp_peak_distance(peak, made.shift) > TP_CORRECT.same_fit_m ? TP_DOUBT_NO_FIT
                                                                      : TP_DOUBT_NONE;
}

static tp_status measure_after(void *user, size_t index, tp_arena *scratch, tp_context *ctx)
{
    const assessor *a = user;
    const tp_submap *source = tp_revisit_source(a->survey, index);
    tp_ties ties;
    double met[2];
    TP_TRY(count_met(met, &ties, a, index, scratch, ctx));
    tp_support support = tp_ties_support(ties, met_within(a));
    tp_overlap *o = &a->overlaps[index];
    *o = (tp_overlap){outcome_of(a, index, &support, met), doubt_of(a->survey, index, ties), NAN,
                      NAN, busiest_moment(a, index, ties)};
    if (o->outcome == TP_OVERLAP_UNMATCHED || o->outcome == TP_OVERLAP_EMPTY)
        return TP_OK;
    tp_vec3d heading = tp_route_heading(a->survey->route, o->moment);
    tp_vec3d after = mismatch_of(source, heading, ties, &support, false);
    o->before_m = tp_lengthd(mismatch_of(source, heading, ties, &support, true));
    o->after_m = tp_lengthd(after);
    for (size_t k = 0; k < 3 && o->outcome != TP_OVERLAP_WORSE; k++)
        if (support.strengths[k] > TP_CORRECT.enough_ties && tp_axisd(after, k) > met_within(a))
            o->outcome = TP_OVERLAP_UNMATCHED;
    return TP_OK;
}

static tp_status measure_both(assessor *a, const tp_curve *still, tp_context *ctx)
{
    size_t count = a->survey->partition.revisit_count;
    TP_TRY(tp_survey_move(a->survey, still, ctx));
    TP_TRY(tp_survey_each(measure_before, a, count, ctx));
    TP_TRY(tp_survey_move(a->survey, &a->survey->curve, ctx));
    return tp_survey_each(measure_after, a, count, ctx);
}

tp_status tp_measure_overlaps(tp_overlap *overlaps, tp_survey *survey, tp_context *ctx)
{
    assessor a = {survey, overlaps,
                  tp_alloc(survey->partition.revisit_count, sizeof *a.met_before)};
    tp_curve still = {tp_alloc_zeroed(survey->curve.count, sizeof *still.controls),
                      .count = survey->curve.count};
    tp_status status =
        a.met_before && still.controls ? measure_both(&a, &still, ctx) : TP_FAIL_MEMORY(ctx);
    free(a.met_before);
    free(still.controls);
    return status;
}
