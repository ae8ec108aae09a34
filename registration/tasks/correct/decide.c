#include "registration/tasks/correct/assess.h"
#include "registration/tasks/correct/settings.h"

static void sum_up(tp_correction *c)
{
    double before_m = 0, after_m = 0, count = 0;
    for (const tp_overlap *o = c->overlaps; o < c->overlaps + c->partition.revisit_count; o++) {
        c->outcomes[o->outcome]++;
        if (isnan(o->before_m))
            continue;
        before_m += o->before_m;
        after_m += o->after_m;
        count++;
    }
    c->before_m = count > 0 ? before_m / count : NAN;
    c->after_m = count > 0 ? after_m / count : NAN;
    for (size_t i = 0; i < c->route.count; i++)
        c->largest_shift_m = fmax(
            c->largest_shift_m,
            tp_lengthd(tp_subd(tp_curve_at(&c->curve, c->route.moments[i].progress_m).shift,
                               tp_jump_offset(&c->jumps, tp_moment_time(&c->route.moments[i])))));
}

static const char *likeliest_cause(tp_correction *c, double max_shift_m)
{
    size_t doubts[TP_DOUBTS] = {0}, failed = 0;
    for (const tp_overlap *o = c->overlaps; o < c->overlaps + c->partition.revisit_count; o++)
        if (tp_overlap_failed(o)) {
            doubts[o->doubt]++;
            failed++;
        }
    if (2 * doubts[TP_DOUBT_REPEATS] > failed)
        return "the street repeats, so that another shift fits as well (a smaller --max-shift may "
               "exclude it)";
    return tp_arena_printf(&c->arena, "they %s more than %g m apart (--max-shift)",
                           2 * doubts[TP_DOUBT_FARTHER] > failed
                               ? "seem to be"
                               : "may have too little in common, or be",
                           max_shift_m);
}

static const char *find_fault(tp_correction *c, double max_shift_m)
{
    const size_t *n = c->outcomes, shared = c->partition.revisit_count - n[TP_OVERLAP_EMPTY];
    const size_t failed = n[TP_OVERLAP_UNMATCHED] + n[TP_OVERLAP_WORSE];
    if (!c->partition.revisit_count)
        return "no overlap: the route never passes a place twice";
    if (!shared)
        return tp_arena_printf(
            &c->arena,
            "no overlap: where the route comes back, the passes saw no surface in "
            "common, or are more than %g m apart (--max-shift)",
            max_shift_m);
    if ((double)failed > TP_CORRECT.most_failed_share * (double)shared) {
        const char *cause = likeliest_cause(c, max_shift_m);
        return tp_arena_printf(&c->arena,
                               "the passes could not be matched in %zu of %zu overlaps; %s", failed,
                               shared, cause ? cause : "");
    }
    if ((double)n[TP_OVERLAP_WORSE] > TP_CORRECT.most_worse_share * (double)shared)
        return tp_arena_printf(&c->arena, "the correction would make %zu of %zu overlaps worse",
                               n[TP_OVERLAP_WORSE], shared);
    return NULL;
}

static void warn_of(const tp_correction *c, tp_overlap_outcome outcome, const char *what,
                    tp_context *ctx)
{
    if (!c->outcomes[outcome])
        return;
    size_t first = 0;
    while (c->overlaps[first].outcome != outcome)
        first++;
    const tp_moment *m = tp_overlap_middle(c, first);
    tp_warn(ctx, "in %zu of %zu overlaps %s; the first is %.0f m along the route, at time %.1f",
            c->outcomes[outcome], c->partition.revisit_count, what, m->distance_m, m->first_time);
}

void tp_judge_correction(tp_correction *correction, double max_shift_m, tp_context *ctx)
{
    sum_up(correction);
    correction->reason = find_fault(correction, max_shift_m);
    correction->ok = !correction->reason;
    if (!correction->ok)
        return;
    const tp_jumps *jumps = &correction->jumps;
    if (jumps->count)
        tp_warn(ctx, "the trajectory jumps %zu time%s; the first is by %.2f m, at time %.2f",
                jumps->count, jumps->count > 1 ? "s" : "", tp_lengthd(jumps->at->step),
                jumps->at->from);
    warn_of(correction, TP_OVERLAP_WORSE, "the passes agreed better before", ctx);
    warn_of(correction, TP_OVERLAP_UNMATCHED, "the passes could not be matched", ctx);
    warn_of(correction, TP_OVERLAP_EMPTY, "the passes saw nothing in common, as on two levels",
            ctx);
    warn_of(correction, TP_OVERLAP_PARTLY,
            "no surface fixes some direction, so it was not measured", ctx);
}
