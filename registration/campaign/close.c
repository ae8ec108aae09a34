/* Once a group is assembled, its scans' places say which other pairs overlap. Each is searched on
 * its own first, which tests those places, and only then refined from them. */
#include <stdlib.h>

#include "core/statistics.h"
#include "registration/campaign/campaign.h"

/* A scan is linked to the neighbours that share most with it. Of the nearest, it is also linked to
 * one that no short chain reaches, however little they agree so far: that is a loop with a gap. */
enum { PARTNERS = 3, NEAREST = 4, SHORT_CHAIN = 3 };
static const double LEAST_SHARED = 0.1; /* of the smaller scan's upright structure */

static double shared_by(const tp_campaign *c, size_t a, size_t b)
{
    const size_t upright =
        TP_MIN(c->members[a].view->upright_total, c->members[b].view->upright_total);
    return c->witnesses[tp_pair_of(c, a, b)->witness - 1].agreeing / (2 * (double)upright + 1);
}

/* Sets `hops` for the scans that a short chain reaches, and a larger number for the rest. */
static void count_hops(uint8_t *hops, const tp_campaign *c, size_t scan)
{
    for (size_t i = 0; i < c->count; i++)
        hops[i] = i == scan ? 0 : UINT8_MAX;
    for (int hop = 0; hop < SHORT_CHAIN; hop++)
        for (size_t k = 0; k < c->edge_count; k++) {
            const tp_scan_link *link = &c->edges[k].link;
            uint8_t *a = &hops[link->source], *b = &hops[link->target];
            if (link->state == TP_LINK_KEPT && TP_MIN(*a, *b) == hop && TP_MAX(*a, *b) == UINT8_MAX)
                *(*a == hop ? b : a) = (uint8_t)(hop + 1);
        }
}

static bool is_open(const tp_campaign *c, tp_trial trial)
{
    const tp_pair_record *pair = tp_pair_of(c, trial.source, trial.target);
    return !pair->linked && !(trial.stage == TP_STAGE_NONE ? pair->guided : pair->searched);
}

static tp_status offer(tp_trials *trials, const tp_campaign *c, tp_trial trial)
{
    return is_open(c, trial) ? tp_trials_add_once(trials, trial, c->ctx) : TP_OK;
}

static tp_status offer_neighbours(tp_trials *trials, uint8_t *hops, const tp_campaign *c,
                                  size_t scan, tp_stage stage)
{
    tp_neighbour near[TP_NEIGHBOURS];
    tp_ranked ranked[TP_NEIGHBOURS];
    const size_t count = tp_campaign_neighbours(near, TP_NEIGHBOURS, c, scan);
    for (size_t k = 0; k < count; k++)
        ranked[k] = (tp_ranked){(float)-shared_by(c, scan, near[k].index), near[k].index};
    tp_sort_ranked(ranked, count);
    size_t taken = 0;
    for (; taken < TP_MIN(count, PARTNERS) && -ranked[taken].key > LEAST_SHARED; taken++)
        TP_TRY(offer(trials, c, (tp_trial){scan, ranked[taken].item, stage}));
    count_hops(hops, c, scan);
    for (size_t k = 0; k < TP_MIN(count, NEAREST); k++)
        if (hops[near[k].index] > SHORT_CHAIN)
            return offer(trials, c, (tp_trial){scan, near[k].index, stage});
    return TP_OK;
}

/* For each link on no loop, the neighbours on its two sides that share most. */
static tp_status offer_braces(tp_trials *trials, const tp_campaign *c, tp_stage stage)
{
    struct {
        tp_trial trial;
        double shared;
    } *braces = tp_alloc_zeroed(c->edge_count, sizeof *braces);
    tp_status status = braces ? TP_OK : TP_FAIL_MEMORY(c->ctx);
    for (size_t i = 0; status == TP_OK && i < c->witness_count; i++) {
        const tp_trial trial = {c->witnesses[i].source, c->witnesses[i].target, stage};
        if (c->members[trial.source].root != c->members[trial.target].root || !is_open(c, trial))
            continue;
        const double shared = shared_by(c, trial.source, trial.target);
        size_t ends[2] = {trial.source, trial.target};
        for (size_t k; (k = tp_forest_step(c, ends)) != TP_NO_LINK;)
            if (!c->edges[k].link.on_loop && shared > braces[k].shared)
                braces[k].trial = trial, braces[k].shared = shared;
    }
    for (size_t k = 0; status == TP_OK && k < c->edge_count; k++)
        if (braces[k].shared > LEAST_SHARED)
            status = offer(trials, c, braces[k].trial);
    free(braces);
    return status;
}

static tp_status close_loops(tp_campaign *c, tp_trials *trials, uint8_t *hops)
{
    const tp_stage stages[] = {TP_STAGE_GLANCE, TP_STAGE_NONE};
    for (size_t s = 0; s < TP_COUNT(stages); s++) {
        trials->count = 0;
        for (size_t scan = 0; scan < c->count; scan++)
            TP_TRY(offer_neighbours(trials, hops, c, scan, stages[s]));
        TP_TRY(offer_braces(trials, c, stages[s]));
        const size_t edges = c->edge_count;
        TP_TRY(tp_campaign_try(c, trials->at, trials->count));
        if (c->edge_count > edges)
            TP_TRY(tp_campaign_assemble(c));
    }
    return TP_OK;
}

tp_status tp_campaign_close_loops(tp_campaign *c)
{
    tp_trials trials = {0};
    uint8_t *hops = tp_alloc(c->count, sizeof *hops);
    const tp_status status = hops ? close_loops(c, &trials, hops) : TP_FAIL_MEMORY(c->ctx);
    free(trials.at);
    free(hops);
    return status;
}
