/* Each revisit's shift, from its own accumulator and those of its neighbours. Together they are the
 * paper's large segment, which can tell one house of a row from the next where a small one cannot.
 */
#include "registration/tasks/correct/accumulator.h"
#include "registration/tasks/correct/settings.h"
#include "registration/tasks/correct/survey.h"

enum { BATCH = 128 }; /* of revisits whose accumulators are in memory */
enum { POOLED_SEGMENTS = 2, REFINING_STEPS = 4, REFINING_SURFELS = 2000 };
/* The winning cell may be a whole cell off, so the refinement starts with that much tolerance. */
static const double REFINED_TOLERANCE_M = 0.25, NARROWING = 0.6, REACH_BEYOND_TOLERANCE_M = 0.6;

typedef struct {
    tp_survey *survey;
    size_t first, first_polled; /* of the batch, and of it with its neighbours */
    tp_shift_accumulator *accumulators;
} batch;

static tp_status poll_revisit(void *user, size_t k, tp_arena *scratch, tp_context *ctx)
{
    const batch *b = user;
    size_t index = b->first_polled + k;
    if (b->survey->states[index] != TP_REVISIT_USED)
        return TP_OK;
    /* With a margin, or the votes would go to making the segments' ends meet. */
    return tp_accumulator_vote(&b->accumulators[k], scratch, tp_revisit_source(b->survey, index),
                               tp_revisit_targets(b->survey, index, 1), ctx);
}

/* The drift may change by a cell from one segment to the next. */
static void pool(tp_shift_accumulator *pooled, const batch *b, size_t index)
{
    const tp_revisit *revisits = b->survey->partition.revisits;
    const tp_shift_accumulator *own = &b->accumulators[index - b->first_polled];
    const size_t cells = tp_accumulator_cells(own), source = revisits[index].source;
    const float least =
        TP_CORRECT.contending_share * tp_accumulator_most_around(own, 0, own->across);
    for (size_t cell = 0; cell < cells; cell++)
        pooled->votes[cell] = own->votes[cell] > least ? own->votes[cell] : 0;
    pooled->possible = own->possible;
    tp_revisit_range near = tp_revisits_around(b->survey, source, POOLED_SEGMENTS);
    for (size_t i = near.first; i < near.end; i++) {
        if (i == index || !tp_revisits_adjoin(b->survey, index, i, POOLED_SEGMENTS))
            continue;
        const tp_shift_accumulator *other = &b->accumulators[i - b->first_polled];
        size_t apart = TP_MAX(source, revisits[i].source) - TP_MIN(source, revisits[i].source);
        for (size_t cell = 0; cell < cells; cell++)
            if (pooled->votes[cell] > 0)
                pooled->votes[cell] +=
                    TP_CORRECT.neighbour_weight * tp_accumulator_most_around(other, cell, apart);
        pooled->possible += TP_CORRECT.neighbour_weight * other->possible;
    }
}

typedef struct {
    tp_vec3d shift;
    double votes, score;
} candidate;

/* The best shift whose length is in this range. With `unlike`, the best that is another fit. */
static candidate best_between(const tp_shift_accumulator *accumulator, double least_m,
                              double most_m, const tp_shift_peak *unlike, double max_shift_m)
{
    candidate best = {0};
    for (size_t cell = 0; cell < tp_accumulator_cells(accumulator); cell++) {
        if (accumulator->votes[cell] <= best.score)
            continue;
        tp_vec3d shift = tp_accumulator_shift(accumulator, cell);
        double length_m = tp_lengthd(shift);
        double score =
            accumulator->votes[cell] * (1 - TP_CORRECT.far_penalty * length_m / max_shift_m);
        if (score > best.score && length_m >= least_m && length_m <= most_m &&
            (!unlike ||
             tp_peak_distance(unlike, shift) > TP_CORRECT.distinct_cells * accumulator->cell_m))
            best = (candidate){shift, accumulator->votes[cell], score};
    }
    return best;
}

/* One step of ICP on the shift alone. Along an axis that nothing holds, there is none. */
static void improve(tp_shift_peak *e, tp_ties ties, double tolerance_m)
{
    tp_vec3d pull = {0, 0, 0};
    for (const tp_tie *tie = ties.at; tie < ties.at + ties.count; tie++)
        pull = tp_subd(
            pull, tp_scaled(tp_widen(tie->direction), tie->apart_m * tp_tie_fit(tie, tolerance_m)));
    for (size_t k = 0; k < 3; k++) {
        tp_vec3d axis = e->support.axes[k];
        if (e->support.states[k] == TP_DIRECTION_HELD)
            e->shift =
                tp_addd(e->shift, tp_scaled(axis, tp_dotd(axis, pull) / e->support.strengths[k]));
    }
}

static tp_status refine(tp_shift_peak *e, tp_vec3d shift, double cell_m, const tp_survey *survey,
                        size_t index, tp_arena *scratch, tp_context *ctx)
{
    *e = (tp_shift_peak){.shift = shift};
    double tolerance_m = 2 * cell_m;
    for (size_t step = 0; step < REFINING_STEPS; step++) {
        tp_ties ties;
        tp_tie_search search = {tp_narrow(e->shift),
                                (float)(tolerance_m + REACH_BEYOND_TOLERANCE_M), REFINING_SURFELS};
        TP_TRY(tp_tie_surfels(&ties, scratch, tp_revisit_source(survey, index),
                              tp_revisit_targets(survey, index, 0), search, ctx));
        e->support = tp_ties_support(ties, tolerance_m);
        improve(e, ties, tolerance_m);
        tolerance_m = fmax(NARROWING * tolerance_m, REFINED_TOLERANCE_M);
    }
    return TP_OK;
}

static tp_match_doubt doubt_within(const tp_shift_accumulator *pooled, candidate winner,
                                   const tp_shift_peak *e, double max_m)
{
    double near_m = fmin(TP_CORRECT.clearly_farther * tp_lengthd(winner.shift), max_m);
    if (winner.votes < TP_CORRECT.poor_peak_share * pooled->possible &&
        (!tp_support_count(&e->support, TP_DIRECTION_HELD) ||
         best_between(pooled, 0, INFINITY, e, max_m).votes >=
             TP_CORRECT.runner_up_share * winner.votes))
        return TP_DOUBT_NO_FIT;
    if (best_between(pooled, 0, near_m, e, max_m).votes > TP_CORRECT.equal_share * winner.votes)
        return TP_DOUBT_REPEATS;
    return TP_DOUBT_NONE;
}

static tp_status elect(void *user, size_t k, tp_arena *scratch, tp_context *ctx)
{
    const batch *b = user;
    const size_t index = b->first + k;
    const double max_m = b->survey->max_shift_m;
    tp_shift_peak *e = &b->survey->peaks[index], far;
    tp_shift_accumulator pooled = tp_accumulator_new(scratch, max_m);
    if (!pooled.votes)
        return TP_FAIL_MEMORY(ctx);
    pool(&pooled, b, index);
    candidate winner = best_between(&pooled, 0, max_m, NULL, max_m);
    candidate beyond = best_between(&pooled, max_m, INFINITY, NULL, max_m);
    TP_TRY(refine(e, winner.shift, pooled.cell_m, b->survey, index, scratch, ctx));
    e->doubt = doubt_within(&pooled, winner, e, max_m);
    if (beyond.score <= winner.score)
        return TP_OK;
    /* Where the other pass ends, sliding along a wall gains votes without being another fit. */
    TP_TRY(refine(&far, beyond.shift, pooled.cell_m, b->survey, index, scratch, ctx));
    if (tp_peak_distance(&far, e->shift) > TP_CORRECT.distinct_cells * pooled.cell_m)
        e->doubt = TP_DOUBT_FARTHER;
    return TP_OK;
}

static tp_status elect_batch(tp_survey *survey, size_t first, tp_arena *arena, tp_context *ctx)
{
    const tp_revisit *revisits = survey->partition.revisits;
    size_t end = TP_MIN(first + BATCH, survey->partition.revisit_count);
    batch b = {survey, first,
               .first_polled =
                   tp_revisits_around(survey, revisits[first].source, POOLED_SEGMENTS).first};
    size_t polled =
        tp_revisits_around(survey, revisits[end - 1].source, POOLED_SEGMENTS).end - b.first_polled;
    b.accumulators = TP_NEW(arena, tp_shift_accumulator, polled);
    for (size_t k = 0; b.accumulators && k < polled; k++)
        b.accumulators[k] = tp_accumulator_new(arena, survey->max_shift_m);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_survey_each(poll_revisit, &b, polled, ctx));
    TP_TRY(tp_survey_each(elect, &b, end - first, ctx));
    return tp_report_fraction(ctx, "matching",
                              (double)end / (double)survey->partition.revisit_count);
}

tp_status tp_elect_shifts(tp_survey *survey, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_status status = TP_OK;
    for (size_t first = 0; status == TP_OK && first < survey->partition.revisit_count;
         first += BATCH) {
        tp_arena_reset(&arena);
        status = elect_batch(survey, first, &arena, ctx);
    }
    tp_arena_free(&arena);
    return status;
}
