#include "registration/mobile/trial.h"

#include <stdio.h>

#include "registration/mobile/shortlist.h"

static const double SAME_POSE_VOXELS = 3;
static const double VOTED_WITHIN_M = 5; /* a voted pose this near a refined one stands for it */
/* Shares of the votes: of the most, to be heard; of the winner's, to be a rival even unheard. */
static const float WORTH_HEARING = 0.4f, ALIKE = 0.6f;
/* The confidence that it takes to win while such rivals are unheard. */
static const double SURE = 0.99;
static const double CLEAR_LEAD = 4; /* in log odds */
/* Of the scan's upright structure. A map offers so many edges and corners to touch that a smaller
 * share proves nothing, however well it fits. */
static const double LEAST_AGREEING = 0.15;

static bool is_heard(const tp_trial *trial, const tp_pose *T_map_scan)
{
    for (size_t i = 0; i < trial->count; i++)
        if (tp_site_covers(&trial->sites[i], trial->query, T_map_scan))
            return true;
    return false;
}

tp_status tp_trial_hear(const tp_site **site, tp_trial *trial, const tp_pose *T_map_scan,
                        tp_context *ctx)
{
    *site = &trial->sites[trial->count];
    return tp_site_register(&trial->sites[trial->count++], trial->query, T_map_scan, ctx);
}

tp_status tp_trial_hear_shortlist(tp_trial *trial, tp_context *ctx)
{
    if (trial->has_shortlist)
        return TP_OK;
    trial->has_shortlist = true;
    TP_TRY(tp_shortlist(&trial->shortlist, trial->query, ctx));
    const tp_voted_pose *voted = trial->shortlist.at;
    const size_t most = trial->count + TP_SHORTLISTED_SITES;
    for (size_t i = 0; i < trial->shortlist.count && trial->count < most; i++) {
        const tp_site *site;
        if (voted[i].votes >= WORTH_HEARING * voted[0].votes &&
            !is_heard(trial, &voted[i].T_map_scan))
            TP_TRY(tp_trial_hear(&site, trial, &voted[i].T_map_scan, ctx));
    }
    return TP_OK;
}

/* The best of several sites must beat what chance achieves at any of them. */
static tp_evidence against_the_map(const tp_trial *trial, tp_evidence evidence)
{
    for (size_t i = 0; i < trial->count; i++)
        evidence.chance_places =
            fmax(evidence.chance_places, trial->sites[i].result.evidence.chance_places);
    return evidence;
}

static double score_of(const tp_trial *trial, const tp_evidence *evidence)
{
    const tp_evidence fair = against_the_map(trial, *evidence);
    return tp_verdict_score(&fair);
}

const tp_site *tp_trial_best(const tp_trial *trial)
{
    const tp_site *best = NULL;
    for (const tp_site *site = trial->sites; site < trial->sites + trial->count; site++)
        if (site->result.has_pose && (!best || score_of(trial, &site->result.evidence) >
                                                   score_of(trial, &best->result.evidence)))
            best = site;
    return best;
}

/* The evidence for the best pose that is not the winner's; NULL if there is none. */
static const tp_evidence *find_rival(const tp_trial *trial, const tp_site *winner)
{
    const tp_query *query = trial->query;
    const tp_evidence *rival = NULL;
    for (size_t i = 0; i < trial->count; i++) {
        const tp_registration *result = &trial->sites[i].result;
        const bool same =
            tp_query_gap(query, &result->T_target_source, &winner->result.T_target_source) <
            SAME_POSE_VOXELS * query->atlas->voxel_m;
        const tp_evidence *other = same ? &result->rival : &result->evidence;
        if ((same ? result->has_rival : result->has_pose) &&
            (!rival || score_of(trial, other) > score_of(trial, rival)))
            rival = other;
    }
    return rival;
}

/* Whether more places look like the winner's than could be heard. */
static bool has_unheard_rivals(const tp_trial *trial, const tp_site *winner)
{
    float own = 0, other = 0;
    for (size_t i = 0; i < trial->shortlist.count; i++) {
        const tp_voted_pose *voted = &trial->shortlist.at[i];
        if (tp_query_gap(trial->query, &voted->T_map_scan, &winner->result.T_target_source) <
            VOTED_WITHIN_M)
            own = fmaxf(own, voted->votes);
        else if (!is_heard(trial, &voted->T_map_scan))
            other = fmaxf(other, voted->votes);
    }
    return other > ALIKE * own;
}

static double agreeing_share(const tp_query *query, const tp_evidence *e)
{
    return fmin(e->agreeing / (2 * (double)query->view->upright_total + 1), 1);
}

/* A winner's case against the rest of the map. */
typedef struct {
    tp_evidence evidence;
    double confidence;
    bool has_equals; /* some other place fits about as well, or may */
} standing;

static standing stand(const tp_trial *trial, const tp_site *winner)
{
    const tp_evidence *found = find_rival(trial, winner);
    standing s = {.evidence = against_the_map(trial, winner->result.evidence)};
    const tp_evidence rival = found ? against_the_map(trial, *found) : s.evidence;
    const bool unheard = has_unheard_rivals(trial, winner);
    s.confidence = tp_judge(&s.evidence, found ? &rival : NULL, 0).confidence;
    if ((unheard && s.confidence < SURE) ||
        agreeing_share(trial->query, &s.evidence) < LEAST_AGREEING)
        s.confidence = 0;
    s.has_equals =
        unheard || (found && tp_verdict_score(&rival) > tp_verdict_score(&s.evidence) - CLEAR_LEAD);
    return s;
}

/* Where everything repeats, a pose may fit well and still do no better than chance. */
static bool fits_by_itself(const tp_query *query, tp_evidence evidence)
{
    evidence.chance_places = 0;
    return tp_verdict_score(&evidence) > CLEAR_LEAD &&
           agreeing_share(query, &evidence) >= LEAST_AGREEING;
}

/* Why the winner would be rejected. The shared verdict's own reasons speak of two scans. */
static void explain(char reason[TP_REASON_SIZE], const tp_query *query, const standing *s,
                    const tp_registration *result)
{
    const tp_evidence *e = &s->evidence;
    const bool hinted = tp_query_has_hint(query), fits = fits_by_itself(query, *e);
    const float overstep_m = tp_query_overstep(query, &result->T_target_source);
    const bool loose =
        e->free_directions > 0 || (s->confidence > 0 && result->verdict.confidence == 0);
    if (fits && overstep_m > 0)
        snprintf(reason, TP_REASON_SIZE,
                 "the scan fits best %.1f m farther from --near than --within allows; check them",
                 overstep_m);
    else if (fits && loose)
        snprintf(reason, TP_REASON_SIZE,
                 "what the scan shares with the map does not fix its pose, as along a bare wall; "
                 "scan nearer the mapped street, where corners or poles are in sight");
    else if (fits && s->has_equals)
        snprintf(reason, TP_REASON_SIZE,
                 "more than one place in the map fits about as well, as in a street of equal "
                 "houses; %s",
                 hinted ? "lessen --within" : "give --near and --within");
    else
        snprintf(reason, TP_REASON_SIZE,
                 "no place in the map stands out: at the best, %.0f %% of the upright structure "
                 "agrees, and %.0f %% of what both should show is missing from one; check %sthat "
                 "the map covers the station, and that the place has not changed",
                 100 * agreeing_share(query, e),
                 100 * e->conflicts / (e->conflicts + e->agreeing + 1), hinted ? "--near, " : "");
}

void tp_trial_conclude(tp_location *location, const tp_trial *trial, const tp_site *winner)
{
    const tp_query *query = trial->query;
    const tp_registration *result = &winner->result;
    const standing s = stand(trial, winner);
    const bool allowed = tp_query_overstep(query, &result->T_target_source) <= 0;
    const double confidence = allowed ? fmin(s.confidence, result->verdict.confidence) : 0;
    location->verdict.confidence = confidence;
    explain(location->verdict.reason, query, &s, result);
    location->ok =
        confidence > 0 && confidence >= query->atlas->model.settings.registration.confidence;
    location->has_pose = true;
    location->T_map_scan = tp_query_pose(query, &result->T_target_source);
    location->station =
        tp_addd(query->atlas->map->facts.origin, tp_query_station(query, &result->T_target_source));
    location->overlap = result->evidence.overlap;
    location->rmse_m = result->evidence.rmse_m;
    location->figures[0] = (tp_location_figure){"uncertainty_m", result->uncertainty_m};
}
