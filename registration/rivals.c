/* Which of a pair's candidates is the answer, and which are its rivals. */
#include "core/jobs.h"
#include "registration/search.h"
#include "registration/symmetry.h"

static const double SAME_POSE_VOXELS = 3, STUCK_VOXELS = 15, PLAINLY = 2;

static double misfit_of(const tp_evidence *e)
{
    return (e->near_miss + 50) / (e->agreeing + 50);
}

/* Its surfaces lie side by side, or it has slid along a wall and lost what stands across it. */
static bool is_plainly_worse(const tp_evidence *e, const tp_evidence *than)
{
    return misfit_of(e) > PLAINLY * misfit_of(than) || PLAINLY * tp_hold(e) < tp_hold(than);
}

/* ICP ends at several places within a loose pose's uncertainty, and may stick a little way short of
 * a firm one. Those are one answer, not rivals. */
static bool is_same_answer(const tp_pair *pair, const tp_candidate *best, const tp_candidate *other)
{
    const double apart_m = tp_pair_distance(best, &best->T_target_source, &other->T_target_source),
                 least_m = SAME_POSE_VOXELS * pair->voxel_m;
    return apart_m <= least_m + fmin(tp_uncertainty_m(&best->evidence), least_m) ||
           (apart_m <= STUCK_VOXELS * pair->voxel_m &&
            is_plainly_worse(&other->evidence, &best->evidence));
}

static const tp_candidate *best_apart_from(const tp_pair *pair, const tp_candidate *other)
{
    const tp_candidate *best = NULL;
    for (const tp_candidate *c = pair->candidates; c < pair->candidates + pair->candidate_count;
         c++)
        if ((!best || c->score > best->score) && (!other || !is_same_answer(pair, other, c)))
            best = c;
    return best;
}

/* Beside one vast wall, the few poles that fix a pose may count as enough at one voxel size and not
 * at another. The candidate at which they do then speaks for that pose. */
static const tp_candidate *find_best(const tp_pair *pair)
{
    const tp_candidate *best = best_apart_from(pair, NULL), *held = NULL;
    for (const tp_candidate *c = pair->candidates; c < pair->candidates + pair->candidate_count;
         c++)
        if (c->evidence.free_directions == 0 && (!held || c->score > held->score) &&
            tp_pair_distance(best, &best->T_target_source, &c->T_target_source) <= pair->voxel_m)
            held = c;
    return held && held->score > 0 ? held : best;
}

void tp_search_judge(tp_pair_search *s, double share)
{
    const tp_pair *pair = &s->pair;
    if (pair->candidate_count == 0)
        return;
    bool ransac_decides = s->settings->solver == TP_SOLVER_RANSAC && s->result->attempts == 1;
    s->best = ransac_decides || s->baseline ? pair->candidates : find_best(pair);
    const tp_candidate *rival = best_apart_from(pair, s->best);
    tp_registration *result = s->result;
    result->has_rival = rival != NULL;
    if (rival) {
        result->rival = rival->evidence;
        result->rival_m =
            tp_pair_distance(s->best, &s->best->T_target_source, &rival->T_target_source);
    }
    result->verdict =
        tp_judge(&s->best->evidence, rival ? &rival->evidence : NULL, result->rival_m);
    s->done = result->verdict.confidence >= fmax(share < 1 ? TP_SURE : 0, s->settings->confidence);
}

typedef struct {
    const tp_pair_search *s;
    tp_symmetries of[2];
} twin_search;

static tp_status find_symmetries(void *user, size_t side, tp_context *ctx)
{
    twin_search *t = user;
    const tp_view *view = t->s->best->views[side];
    return tp_find_symmetries(&t->of[side], view,
                              tp_view_described(view, TP_FIRST_SHARE, &t->s->pair.describer), ctx);
}

/* Only where a rival that would pass alone shows that the scene repeats: a room's bare symmetry is
 * no reason to doubt the furniture. A given pose is the caller's word for the place. A method with
 * matches of its own has weighed the scene's repeats by those. */
tp_status tp_search_reject_twin(tp_pair_search *s)
{
    const tp_register_options *options = s->pair.options;
    const tp_view *const *views = s->best->views;
    if (options->caller_seeks_twins || options->initial || options->proposals ||
        !views[TP_SOURCE]->described || !views[TP_TARGET]->described)
        return TP_OK;
    if (!s->result->has_rival || tp_verdict_score(&s->result->rival) <= 0 ||
        s->result->verdict.confidence >= TP_SURE)
        return TP_OK;
    twin_search t = {.s = s};
    TP_TRY(tp_run_jobs(&(tp_jobs){find_symmetries, &t, .count = 2}, s->pair.ctx));
    if (tp_has_twin(&t.of[TP_SOURCE], &t.of[TP_TARGET],
                    tp_pose_into_views(s->best->T_target_source, views)))
        s->result->verdict = (tp_verdict){
            0, "the scene repeats, and the scans fit about as well at another of its places; give "
               "a rough pose with --init"};
    return TP_OK;
}
