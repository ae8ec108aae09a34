#include "registration/tasks/correct/correct.h"

#include "datasets/timed.h"
#include "registration/tasks/correct/assess.h"
#include "registration/tasks/correct/gather.h"
#include "registration/tasks/correct/published/published.h"

const char *const tp_correct_method_names[] = {"auto", "bsc", "bsc-paper", NULL};
const char *const tp_overlap_outcome_names[] = {"matched", "partly", "unmatched", "worse", "empty"};

tp_correct_options tp_correct_defaults(void)
{
    return (tp_correct_options){.segment_m = 20, .max_shift_m = 5, .most_open_bytes = 600 << 20};
}

/* A held pass is a recording of its own, since its errors stay and those beside it do not. */
static tp_status hold_passes(tp_correction *c, const tp_correct_options *options, tp_context *ctx)
{
    for (tp_held_pass *pass = options->held; pass < options->held + options->held_count; pass++) {
        if (pass->file != SIZE_MAX)
            pass->from = c->first_pass.files[pass->file].first_time,
            pass->to = c->first_pass.files[pass->file].last_time;
        if (pass->from > c->route.moments[c->route.count - 1].last_time ||
            pass->to < c->route.moments->first_time)
            return TP_FAIL_INPUT(
                ctx, "%s: no point has a time of --fixed; the survey's run from %.3f to %.3f",
                c->first_pass.files->path, c->route.moments->first_time,
                c->route.moments[c->route.count - 1].last_time);
    }
    c->held = options->held, c->held_count = options->held_count;
    bool any_free = false;
    for (tp_moment *m = c->route.moments; m < c->route.moments + c->route.count; m++) {
        m->is_held = tp_is_held(c, tp_moment_time(m));
        m->cut_before = m > c->route.moments && m->is_held != m[-1].is_held;
        any_free |= !m->is_held;
    }
    tp_route_measure(&c->route);
    return any_free ? TP_OK
                    : TP_FAIL_INPUT(ctx,
                                    "%s: --fixed holds all the survey's times, so nothing can be "
                                    "corrected; give a pass's times, as FROM,TO",
                                    c->first_pass.files->path);
}

static tp_status trace(tp_correction *c, const char *const *paths, size_t count,
                       const tp_correct_options *options, tp_context *ctx)
{
    const char *trajectory = options->trajectory;
    TP_TRY(tp_check_timed_files(&c->metres, paths, count, &options->reading, ctx));
    if (trajectory)
        TP_TRY(tp_trajectory_read(&c->trajectory, trajectory, c->metres, ctx));
    TP_TRY(tp_take_first_pass(&c->first_pass, &c->arena, paths, count, &options->reading, ctx));
    TP_TRY(tp_route_trace(&c->route, &c->first_pass, trajectory ? &c->trajectory : NULL, trajectory,
                          ctx));
    TP_TRY(hold_passes(c, options, ctx));
    return options->method == TP_CORRECT_BSC_PAPER
               ? TP_OK
               : tp_find_jumps(&c->jumps, &c->route, &c->trajectory, ctx);
}

static tp_status lay_out(tp_correction *c, const tp_correct_options *options, tp_context *ctx)
{
    /* One spare, for a progress that rounding puts beyond the last. */
    c->curve.count = tp_curve_span_at(c->route.moments[c->route.count - 1].progress_m).first +
                     TP_CURVE_ORDER + 1;
    c->curve.controls = tp_arena_zeroed(&c->arena, c->curve.count, sizeof *c->curve.controls);
    c->curve.held = TP_NEW_ZEROED(&c->arena, bool, c->curve.count);
    if (c->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    for (const tp_moment *m = c->route.moments; m < c->route.moments + c->route.count; m++)
        for (size_t k = 0; m->is_held && k < TP_CURVE_ORDER; k++)
            c->curve.held[tp_curve_span_at(m->progress_m).first + k] = true;
    return tp_partition_route(&c->partition, &c->arena, &c->route, options->segment_m,
                              options->method == TP_CORRECT_BSC_PAPER, ctx);
}

static size_t count_kept(const tp_survey *survey)
{
    size_t kept = 0;
    for (size_t i = 0; i < survey->partition.revisit_count; i++)
        kept += survey->matches[i].kept;
    return kept;
}

static void match_by_peaks(tp_survey *survey)
{
    for (size_t i = 0; i < survey->partition.revisit_count; i++) {
        const tp_shift_peak *e = &survey->peaks[i];
        bool held = tp_support_count(&e->support, TP_DIRECTION_HELD) > 0;
        survey->matches[i] =
            (tp_rough_match){held && e->doubt == TP_DOUBT_NONE, e->shift, .support = e->support};
    }
}

static void keep_pairwise(tp_correction *c, const tp_survey *survey)
{
    for (size_t i = 0; i < survey->partition.revisit_count; i++) {
        const tp_rough_match *m = &survey->matches[i];
        const tp_vec3d origin = tp_revisit_source(survey, i)->origin;
        c->pairwise[i] = (tp_pairwise_match){
            m->kept && survey->states[i] == TP_REVISIT_USED,
            tp_pose_compose(tp_pose_from_vector(m->turn, tp_addd(origin, m->shift)),
                            tp_pose_translation(tp_scaled(origin, -1)))};
    }
}

/* The peaks also check the paper's matching. */
static tp_status match(tp_correction *c, tp_survey *survey, tp_arena *scratch, tp_context *ctx)
{
    const double started = tp_seconds();
    tp_set_other_levels_apart(survey);
    TP_TRY(tp_survey_move(survey, &survey->curve, ctx));
    TP_TRY(tp_elect_shifts(survey, ctx));
    if (survey->by_keypoints)
        TP_TRY(tp_match_by_keypoints(survey, scratch, ctx));
    else
        match_by_peaks(survey);
    size_t kept = count_kept(survey);
    tp_remove_mismatches(survey);
    c->removed_matches = kept - count_kept(survey);
    keep_pairwise(c, survey);
    c->matching_seconds = tp_seconds() - started;
    return TP_OK;
}

/* Each revisit takes the kept match of its two segments, whichever of them was the source. */
static void keep_published_pairwise(tp_correction *c, const tp_survey *survey,
                                    tp_segment_matches matches)
{
    for (size_t i = 0; i < survey->partition.revisit_count; i++) {
        const tp_revisit *r = &survey->partition.revisits[i];
        c->pairwise[i].kept = false;
        for (const tp_segment_match *m = matches.at; m < matches.at + matches.count; m++) {
            if (!m->kept || m->source != TP_MAX(r->source, r->target) ||
                m->target != TP_MIN(r->source, r->target))
                continue;
            const tp_pose T = tp_pose_compose(
                tp_pose_compose(tp_pose_translation(survey->submaps[m->target].origin),
                                m->T_target_source),
                tp_pose_translation(tp_scaled(survey->submaps[m->source].origin, -1)));
            c->pairwise[i] =
                (tp_pairwise_match){true, m->source == r->source ? T : tp_pose_inverse(T)};
        }
    }
}

/* Our revisits and their peaks serve only the verdict. */
static tp_status adjust_as_published(tp_correction *c, tp_survey *survey, tp_arena *scratch,
                                     double segment_m, tp_context *ctx)
{
    tp_segment_matches matches;
    const double started = tp_seconds();
    TP_TRY(tp_match_as_published(&matches, scratch, survey, segment_m, ctx));
    c->removed_matches = tp_remove_as_published(matches);
    c->matching_seconds = tp_seconds() - started;
    keep_published_pairwise(c, survey, matches);
    tp_set_other_levels_apart(survey);
    TP_TRY(tp_survey_move(survey, &survey->curve, ctx));
    TP_TRY(tp_elect_shifts(survey, ctx));
    const double resumed = tp_seconds();
    TP_TRY(tp_adjust_as_published(survey, &c->arena, matches, ctx));
    c->adjusting_seconds = tp_seconds() - resumed;
    c->curve = survey->curve;
    TP_TRY(tp_measure_overlaps(c->overlaps, survey, ctx));
    if (!tp_withdraw_failed_stretches(survey, c->overlaps))
        return TP_OK;
    return tp_measure_overlaps(c->overlaps, survey, ctx); /* which marks them, and moves nothing */
}

/* Whether the passes after a lasting jump meet better without it than with it. */
static bool is_borne_out(const tp_jump *jump, const tp_correction *c, const tp_survey *survey)
{
    const double TELLING_S = 60;
    double gain = 0;
    for (size_t i = 0; i < survey->partition.revisit_count; i++) {
        const tp_rough_match *m = &survey->matches[i];
        const double own = tp_overlap_middle(c, i)->first_time,
                     other =
                         c->route
                             .moments[c->partition.segments[c->partition.revisits[i].target].middle]
                             .first_time;
        if (!m->kept || own < jump->to || own > fmin(jump->until, jump->to + TELLING_S) ||
            (other > jump->from && other <= jump->until))
            continue;
        gain += tp_lengthd(tp_support_project(&m->support, tp_subd(m->shift, jump->step))) -
                tp_lengthd(tp_support_project(&m->support, m->shift));
    }
    return gain > tp_lengthd(jump->step);
}

/* Returns whether any is now to be cut. */
static bool judge_jumps(tp_correction *c, const tp_survey *survey)
{
    bool changed = false;
    for (tp_jump *jump = c->jumps.at; jump < c->jumps.at + c->jumps.count; jump++)
        if (jump->kind == TP_JUMP_LASTING && !is_borne_out(jump, c, survey))
            jump->kind = TP_JUMP_CUT, changed = true;
    return changed;
}

/* Stops early, and sets `*again`, if the route must be cut at a jump. */
static tp_status adjust(bool *again, tp_correction *c, tp_survey *survey, tp_arena *scratch,
                        const tp_correct_options *options, tp_context *ctx)
{
    tp_gathering gathering = {&c->first_pass,
                              &c->route,
                              &c->partition,
                              survey->by_keypoints,
                              options->most_open_bytes,
                              options->method == TP_CORRECT_BSC_PAPER,
                              &c->jumps};
    TP_TRY(tp_gather_submaps(survey->submaps, &gathering, ctx));
    if (options->method == TP_CORRECT_BSC_PAPER)
        return adjust_as_published(c, survey, scratch, options->segment_m, ctx);
    TP_TRY(match(c, survey, scratch, ctx));
    if ((*again = judge_jumps(c, survey)))
        return tp_cut_at_jumps(&c->jumps, &c->route, ctx);
    do {
        const double started = tp_seconds();
        TP_TRY(tp_adjust_segments(survey, ctx));
        TP_TRY(tp_adjust_curve(survey, ctx));
        c->adjusting_seconds += tp_seconds() - started;
        TP_TRY(tp_measure_overlaps(c->overlaps, survey, ctx));
    } while (tp_withdraw_failed_stretches(survey, c->overlaps));
    return TP_OK;
}

static tp_status fit_curve(bool *again, tp_correction *c, const tp_correct_options *options,
                           tp_context *ctx)
{
    tp_arena scratch = {0};
    size_t revisits = c->partition.revisit_count;
    tp_survey survey = {.route = &c->route,
                        .partition = c->partition,
                        .submaps = TP_NEW_ZEROED(&scratch, tp_submap, c->partition.segment_count),
                        .states = TP_NEW_ZEROED(&scratch, tp_revisit_state, revisits),
                        .peaks = TP_NEW_ZEROED(&scratch, tp_shift_peak, revisits),
                        .matches = TP_NEW_ZEROED(&scratch, tp_rough_match, revisits),
                        .curve = c->curve,
                        .by_keypoints = options->method != TP_CORRECT_AUTO,
                        .max_shift_m = options->max_shift_m,
                        .random = tp_random_seeded(options->seed)};
    c->overlaps = TP_NEW(&c->arena, tp_overlap, revisits);
    c->pairwise = TP_NEW(&c->arena, tp_pairwise_match, revisits);
    tp_status status = !scratch.failed && !c->arena.failed
                           ? adjust(again, c, &survey, &scratch, options, ctx)
                           : TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; survey.submaps && i < c->partition.segment_count; i++)
        tp_submap_free(&survey.submaps[i]);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_correct(tp_correction *correction, const char *const *paths, size_t count,
                     const tp_correct_options *options, tp_context *ctx)
{
    *correction = (tp_correction){0};
    TP_TRY(trace(correction, paths, count, options, ctx));
    for (bool again = true; again;) {
        again = false;
        TP_TRY(lay_out(correction, options, ctx));
        if (correction->partition.revisit_count)
            TP_TRY(fit_curve(&again, correction, options, ctx));
    }
    tp_judge_correction(correction, options->max_shift_m, ctx);
    return correction->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

void tp_correction_free(tp_correction *correction)
{
    tp_trajectory_free(&correction->trajectory);
    tp_jumps_free(&correction->jumps);
    tp_arena_free(&correction->arena);
    *correction = (tp_correction){0};
}
