#include "registration/tasks/locate/airborne/decide.h"

static double from_hint_m(const tp_station_hypothesis *hypothesis, const tp_locate_options *options)
{
    const tp_vec3d at = hypothesis->refined.T.t;
    return hypot(at.x - options->near_x_m, at.y - options->near_y_m);
}

static bool is_allowed(const tp_station_hypothesis *hypothesis, const tp_locate_options *options)
{
    return !options->has_near ||
           from_hint_m(hypothesis, options) <= options->within_m + TP_AERIAL.circle_slack_m;
}

/* A pose outside the circle counts, less a lead: the circle may choose among equals, but cannot
 * make a worse fit right. */
static double handicap(const void *options, const tp_verified *hypothesis)
{
    return is_allowed((const tp_station_hypothesis *)hypothesis, options) ? 0
                                                                          : TP_AERIAL.chance_lead;
}

static double distance_m(const void *options, const tp_verified *winner, const tp_verified *other)
{
    (void)options;
    return tp_poses_apart(&other->T, &winner->T);
}

static bool is_dismissed(const void *options, const tp_verified *winner, const tp_verified *other)
{
    const double less = handicap(options, other);
    return distance_m(options, winner, other) < TP_AERIAL.same_pose_m ||
           (less > 0 && other->score - less < winner->score);
}

static tp_ranking rank(const tp_station_hypotheses *hypotheses, const tp_locate_options *options)
{
    return (tp_ranking){hypotheses->at, hypotheses->count, sizeof *hypotheses->at,
                        is_dismissed,   distance_m,        handicap,
                        options};
}

const tp_station_hypothesis *tp_choose_hypothesis(const tp_station_hypotheses *hypotheses,
                                                  const tp_locate_options *options)
{
    const tp_ranking ranking = rank(hypotheses, options);
    return (const tp_station_hypothesis *)tp_best_hypothesis(&ranking, NULL);
}

static bool is_uncontradicted(const tp_station_hypothesis *hypothesis)
{
    return hypothesis->refined.features.conflicts <
           TP_AERIAL.few_conflicts * hypothesis->refined.features.agreeing;
}

static double share_off_ground(const tp_verification_features *e)
{
    return e->ground_near_miss / (e->ground_agreeing + e->ground_near_miss + 1);
}

static bool stands_on_ground(const tp_station_hypothesis *t)
{
    return share_off_ground(&t->refined.features) <= (t->cover.all_places < TP_AERIAL.few_places
                                                          ? TP_AERIAL.most_off_ground_if_few
                                                          : TP_AERIAL.most_off_ground);
}

static void explain(char reason[TP_REASON_SIZE], const tp_station_hypothesis *hypothesis,
                    const tp_station_hypothesis *runner_up, const tp_locate_options *options)
{
    const tp_verification_features *e = &hypothesis->refined.features;
    const double runner_up_m =
        runner_up ? tp_lengthd(tp_subd(runner_up->refined.T.t, hypothesis->refined.T.t)) : 0;
    if (runner_up &&
        runner_up->refined.score >
            fmax(hypothesis->refined.score + TP_AERIAL.chance_lead, TP_AERIAL.plausible_score))
        snprintf(reason, TP_REASON_SIZE,
                 "a pose %.1f m from this method's choice fits better; try --method auto",
                 runner_up_m);
    else if (runner_up &&
             (runner_up->refined.score > TP_AERIAL.plausible_score || is_uncontradicted(runner_up)))
        snprintf(reason, TP_REASON_SIZE,
                 "another pose, %.1f m away, fits about as well, as in a row of equal houses; give "
                 "--near, with a --within that leaves one of them",
                 runner_up_m);
    else if (e->degeneracy > 0 && hypothesis->refined.score > TP_AERIAL.plausible_score)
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
static bool object(char reason[TP_REASON_SIZE], const tp_station_hypothesis *hypothesis,
                   const tp_station_hypothesis *polished, const tp_locate_options *options)
{
    const tp_station_hypothesis *t = hypothesis;
    if (!tp_same_pose(hypothesis, polished))
        snprintf(reason, TP_REASON_SIZE,
                 "the map's points and the walls inferred from its roofs put the scan %.1f m "
                 "apart; scan where more roofs or trees are in view",
                 tp_poses_apart(&hypothesis->refined.T, &polished->refined.T));
    else if (!stands_on_ground(t))
        snprintf(reason, TP_REASON_SIZE,
                 "at its best place, %.0f %% of its ground misses the map's; check that the "
                 "scanner stood outdoors, and on the map",
                 100 * share_off_ground(&t->refined.features));
    else if (!is_allowed(polished, options))
        snprintf(reason, TP_REASON_SIZE,
                 "it fits best %.1f m from --near, which is beyond --within; check those",
                 from_hint_m(polished, options));
    else if (t->cover.mapped < TP_AERIAL.least_mapped)
        snprintf(reason, TP_REASON_SIZE,
                 "at its best place the map covers only %.0f %% of the scan; index the "
                 "neighbouring tiles too",
                 100 * t->cover.mapped);
    else
        return false;
    return true;
}

tp_verdict tp_judge_hypothesis(const tp_station_hypotheses *hypotheses,
                               const tp_station_hypothesis *hypothesis,
                               const tp_station_hypothesis *polished,
                               const tp_locate_options *options)
{
    const tp_ranking ranking = rank(hypotheses, options);
    const tp_choice choice = tp_judge_winner(&ranking, &hypothesis->refined);
    const tp_station_hypothesis *runner_up = (const tp_station_hypothesis *)choice.runner_up;
    tp_verdict verdict = choice.verdict;
    if (verdict.confidence < TP_AERIAL.confidence)
        explain(verdict.reason, hypothesis, runner_up, options);
    else if (object(verdict.reason, hypothesis, polished, options))
        verdict.confidence = 0;
    return verdict;
}
