#include "registration/tasks/locate/mobile/decide.h"

#include <stdio.h>

#include "geometry/adjustment/uncertainty.h"
#include "registration/pipeline/verdict/choice.h"
#include "registration/tasks/locate/mobile/shortlist.h"

static const struct {
    double voted_within_m; /* a voted pose this near a refined one stands for it */
    float
        worth_verifying; /* the share of the most votes that a place needs for a site of its own */
    /* An unverified place with the first share of the winner's votes may fit as well, and the
     * winner then needs this confidence. */
    float alike;
    double sure_confidence;
    double clear_lead; /* in score, beyond which a runner-up is no equal */
    /* Of the scan's upright structure. A map offers so many edges and corners to touch that a
     * smaller share proves nothing, however well it fits. */
    double least_agreeing;
} RULES = {.voted_within_m = 5,
           .worth_verifying = 0.4f,
           .alike = 0.6f,
           .sure_confidence = 0.99,
           .clear_lead = 4,
           .least_agreeing = 0.15};

static bool is_verified(const tp_site_search *sites, const tp_pose *T_map_scan)
{
    for (size_t i = 0; i < sites->count; i++)
        if (tp_site_covers(&sites->at[i], sites->query, T_map_scan))
            return true;
    return false;
}

tp_status tp_verify_site(const tp_site **site, tp_site_search *sites, const tp_pose *T_map_scan,
                         tp_context *ctx)
{
    *site = &sites->at[sites->count];
    return tp_site_register(&sites->at[sites->count++], sites->query, T_map_scan, ctx);
}

tp_status tp_verify_shortlist(tp_site_search *sites, tp_context *ctx)
{
    if (sites->has_shortlist)
        return TP_OK;
    sites->has_shortlist = true;
    TP_TRY(tp_shortlist(&sites->shortlist, sites->query, ctx));
    const tp_voted_pose *voted = sites->shortlist.at;
    const size_t most = sites->count + TP_SHORTLISTED_SITES;
    for (size_t i = 0; i < sites->shortlist.count && sites->count < most; i++) {
        const tp_site *site;
        if (voted[i].votes >= RULES.worth_verifying * voted[0].votes &&
            !is_verified(sites, &voted[i].T_map_scan))
            TP_TRY(tp_verify_site(&site, sites, &voted[i].T_map_scan, ctx));
    }
    return TP_OK;
}

/* Each site's winner, and after it that site's own runner-up. The latter has the winner's pose. */
typedef struct {
    const tp_query *query;
    tp_verified at[2 * (TP_SHORTLISTED_SITES + TP_GIVEN_SITES)];
} entries;

static double distance_m(const void *all, const tp_verified *winner, const tp_verified *other)
{
    return tp_query_gap(((const entries *)all)->query, &other->T, &winner->T);
}

/* A site that found the winner's pose competes by its runner-up, and any other by its winner. */
static bool is_dismissed(const void *user, const tp_verified *winner, const tp_verified *other)
{
    const entries *all = user;
    const bool same =
        distance_m(all, winner, other) < TP_DECIDE.same_pose_voxels * all->query->database->voxel_m;
    return same != (other - all->at) % 2;
}

static double score_of(const tp_query *query, const tp_verification_features *features)
{
    return tp_verdict_score(tp_verdict_for(&query->database->model, features), features);
}

/* The best of several sites must beat what chance achieves at any of them. */
static tp_ranking rank(entries *all, const tp_site_search *sites)
{
    double chance_places = 0;
    for (size_t i = 0; i < sites->count; i++)
        chance_places = fmax(chance_places, sites->at[i].result.features.chance_places);
    all->query = sites->query;
    for (size_t i = 0; i < 2 * sites->count; i++) {
        const tp_registration *result = &sites->at[i / 2].result;
        tp_verified *h = &all->at[i];
        *h = (tp_verified){result->T_target_source,
                           i % 2 ? result->runner_up.features : result->features,
                           .score = -INFINITY};
        h->features.chance_places = fmax(h->features.chance_places, chance_places);
        if (i % 2 ? result->has_runner_up : result->has_pose)
            tp_score_pose(h, tp_verdict_for(&sites->query->database->model, &h->features));
    }
    return (tp_ranking){all->at,      2 * sites->count, sizeof *all->at,
                        is_dismissed, distance_m,       .user = all};
}

const tp_site *tp_best_site(const tp_site_search *sites)
{
    entries all;
    tp_ranking winners = rank(&all, sites);
    winners.count /= 2, winners.size *= 2;
    const tp_verified *best = tp_best_hypothesis(&winners, NULL);
    return best ? &sites->at[(best - all.at) / 2] : NULL;
}

/* Whether more places look like the winner's than could be verified. */
static bool has_unverified_runners_up(const tp_site_search *sites, const tp_site *winner)
{
    float own = 0, other = 0;
    for (size_t i = 0; i < sites->shortlist.count; i++) {
        const tp_voted_pose *voted = &sites->shortlist.at[i];
        if (tp_query_gap(sites->query, &voted->T_map_scan, &winner->result.T_target_source) <
            RULES.voted_within_m)
            own = fmaxf(own, voted->votes);
        else if (!is_verified(sites, &voted->T_map_scan))
            other = fmaxf(other, voted->votes);
    }
    return other > RULES.alike * own;
}

static double agreeing_share(const tp_query *query, const tp_verification_features *e)
{
    return fmin(e->agreeing / (2 * (double)query->view->sample.upright_total + 1), 1);
}

/* A winner's case against the rest of the map. */
typedef struct {
    tp_verification_features features;
    double confidence;
    bool has_equals; /* some other place fits about as well, or may */
} standing;

static standing stand(const tp_site_search *sites, const tp_site *site)
{
    entries all;
    const tp_ranking ranking = rank(&all, sites);
    const tp_verified *winner = &all.at[2 * (site - sites->at)];
    const tp_choice choice = tp_judge_winner(&ranking, winner);
    const bool unverified = has_unverified_runners_up(sites, site);
    standing s = {winner->features, choice.verdict.confidence,
                  unverified || (choice.runner_up &&
                                 choice.runner_up->score > winner->score - RULES.clear_lead)};
    if ((unverified && s.confidence < RULES.sure_confidence) ||
        agreeing_share(sites->query, &s.features) < RULES.least_agreeing)
        s.confidence = 0;
    return s;
}

/* Where everything repeats, a pose may fit well and still do no better than chance. */
static bool fits_by_itself(const tp_query *query, tp_verification_features features)
{
    features.chance_places = 0;
    return score_of(query, &features) > 0 &&
           agreeing_share(query, &features) >= RULES.least_agreeing;
}

/* Why the winner would be rejected. The shared verdict's own reasons speak of two scans. */
static void explain(char reason[TP_REASON_SIZE], const tp_query *query, const standing *s,
                    const tp_registration *result)
{
    const tp_verification_features *e = &s->features;
    const bool hinted = tp_query_has_hint(query), fits = fits_by_itself(query, *e);
    const float overstep_m = tp_query_overstep(query, &result->T_target_source);
    const bool loose = e->degeneracy > 0 || (s->confidence > 0 && result->verdict.confidence == 0);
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

void tp_decide_site(tp_location *location, const tp_site_search *sites, const tp_site *winner)
{
    const tp_query *query = sites->query;
    const tp_registration *result = &winner->result;
    const standing s = stand(sites, winner);
    const bool allowed = tp_query_overstep(query, &result->T_target_source) <= 0;
    const double confidence = allowed ? fmin(s.confidence, result->verdict.confidence) : 0;
    location->verdict.confidence = confidence;
    explain(location->verdict.reason, query, &s, result);
    location->ok =
        confidence > 0 && confidence >= query->database->model.settings.registration.confidence;
    location->has_pose = true;
    location->T_map_scan = tp_query_pose(query, &result->T_target_source);
    location->station = tp_addd(query->database->map->facts.origin,
                                tp_query_station(query, &result->T_target_source));
    location->overlap = result->features.overlap;
    location->rmse_m = result->features.rmse_m;
    location->uncertainty_m = result->uncertainty_m;
    location->covariance = tp_covariance_of_radius(
        &result->features.information, tp_query_station(query, &result->T_target_source),
        result->uncertainty_m);
}
