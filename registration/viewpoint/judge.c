#include "registration/viewpoint/judge.h"

static const double LEAST_MAPPED = 1.0 / 3, FEW_CONFLICTS = 0.02;
/* A room fits into many a crown with nothing to contradict it, but its floor does not lie on the
 * ground. So the share of its ground that may miss the map's is less for a scan of few places. */
static const double FEW_PLACES = 24, MOST_OFF_GROUND = 0.4, MOST_OFF_GROUND_IF_FEW = 0.2;
static const double CIRCLE_SLACK_M = 0.5;
static const double PLAUSIBLE = 0; /* the score from which a pose is worth speaking of */

static double from_hint_m(const tp_trial *trial, const tp_locate_options *options)
{
    const tp_vec3d at = trial->T_map_station.t;
    return hypot(at.x - options->near_x_m, at.y - options->near_y_m);
}

static bool is_allowed(const tp_trial *trial, const tp_locate_options *options)
{
    return !options->has_near || from_hint_m(trial, options) <= options->within_m + CIRCLE_SLACK_M;
}

/* Of the finalists that differ from `unlike`, which may be NULL. A pose outside the circle counts,
 * less a lead: the circle may choose among equals, but cannot make a worse fit right. */
static const tp_trial *best_of(const tp_trials *trials, const tp_trial *unlike,
                               const tp_locate_options *options)
{
    const tp_trial *best = NULL;
    double highest = -INFINITY;
    for (const tp_trial *t = trials->at; t < trials->at + trials->count; t++) {
        const double score = t->score - (is_allowed(t, options) ? 0 : TP_CHANCE_LEAD);
        if (!t->heard || (unlike && (tp_same_pose(t, unlike) ||
                                     (!is_allowed(t, options) && score < unlike->score))))
            continue;
        if (!best || score > highest)
            best = t, highest = score;
    }
    return best;
}

const tp_trial *tp_choose_trial(const tp_trials *trials, const tp_locate_options *options)
{
    return best_of(trials, NULL, options);
}

static bool is_uncontradicted(const tp_trial *trial)
{
    return trial->testimony.evidence.conflicts < FEW_CONFLICTS * trial->testimony.evidence.agreeing;
}

static double share_off_ground(const tp_evidence *e)
{
    return e->ground_near_miss / (e->ground_agreeing + e->ground_near_miss + 1);
}

static bool stands_on_ground(const tp_testimony *t)
{
    return share_off_ground(&t->evidence) <=
           (t->all_places < FEW_PLACES ? MOST_OFF_GROUND_IF_FEW : MOST_OFF_GROUND);
}

static void explain(char reason[TP_REASON_SIZE], const tp_trial *trial, const tp_trial *rival,
                    const tp_locate_options *options)
{
    const tp_evidence *e = &trial->testimony.evidence;
    const double rival_m =
        rival ? tp_lengthd(tp_subd(rival->T_map_station.t, trial->T_map_station.t)) : 0;
    if (rival && rival->score > fmax(trial->score + TP_CHANCE_LEAD, PLAUSIBLE))
        snprintf(reason, TP_REASON_SIZE,
                 "a pose %.1f m from this method's choice fits better; try --method auto", rival_m);
    else if (rival && (rival->score > PLAUSIBLE || is_uncontradicted(rival)))
        snprintf(reason, TP_REASON_SIZE,
                 "another pose, %.1f m away, fits about as well, as in a row of equal houses; give "
                 "--near, with a --within that leaves one of them",
                 rival_m);
    else if (e->free_directions > 0 && trial->score > PLAUSIBLE)
        snprintf(reason, TP_REASON_SIZE,
                 "the scan can slide along all that it shares with the map; scan where corners or "
                 "trees are in view");
    else
        snprintf(reason, TP_REASON_SIZE,
                 "no place fits well enough: at the best, %.0f %% of the scan's structure agrees "
                 "with the map, and %.0f %% as much contradicts it; check that the scanner stood "
                 "%s, and that the place has not changed since the flight",
                 100 * e->agreeing / (e->upright + 1), 100 * e->conflicts / (e->agreeing + 1),
                 options->has_near ? "within --within of --near" : "on the map");
}

/* Whether something that the verdict does not weigh rules the pose out. If so, writes it. */
static bool object(char reason[TP_REASON_SIZE], const tp_trial *trial, const tp_trial *polished,
                   const tp_locate_options *options)
{
    const tp_testimony *t = &trial->testimony;
    if (!tp_same_pose(trial, polished))
        snprintf(reason, TP_REASON_SIZE,
                 "the map's points and the walls inferred from its roofs put the scan %.1f m "
                 "apart; scan where more roofs or trees are in view",
                 tp_poses_apart(&trial->T_map_station, &polished->T_map_station));
    else if (!stands_on_ground(t))
        snprintf(reason, TP_REASON_SIZE,
                 "at its best place, %.0f %% of its ground misses the map's; check that the "
                 "scanner stood outdoors, and on the map",
                 100 * share_off_ground(&t->evidence));
    else if (!is_allowed(polished, options))
        snprintf(reason, TP_REASON_SIZE,
                 "it fits best %.1f m from --near, which is beyond --within; check those",
                 from_hint_m(polished, options));
    else if (t->mapped < LEAST_MAPPED)
        snprintf(reason, TP_REASON_SIZE,
                 "at its best place the map covers only %.0f %% of the scan; index the "
                 "neighbouring tiles too",
                 100 * t->mapped);
    else
        return false;
    return true;
}

tp_verdict tp_judge_trial(const tp_trials *trials, const tp_trial *trial, const tp_trial *polished,
                          const tp_locate_options *options)
{
    const tp_trial *rival = best_of(trials, trial, options);
    tp_verdict verdict =
        tp_judge(&trial->testimony.evidence, rival ? &rival->testimony.evidence : NULL,
                 rival ? tp_poses_apart(&rival->T_map_station, &trial->T_map_station) : 0);
    if (verdict.confidence < TP_VIEWPOINT_CONFIDENCE)
        explain(verdict.reason, trial, rival, options);
    else if (object(verdict.reason, trial, polished, options))
        verdict.confidence = 0;
    return verdict;
}
