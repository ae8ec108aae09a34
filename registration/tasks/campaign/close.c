/* Once a group is assembled, its scans' places say which other pairs overlap. Each is searched on
 * its own first, which tests those places, and only then refined from them. */
#include <stdlib.h>

#include "core/statistics.h"
#include "registration/tasks/campaign/campaign.h"
#include "registration/tasks/campaign/settings.h"

/* A scan is linked to the neighbours that share most with it. Of the nearest, it is also linked to
 * one that no short chain reaches, however little they agree so far: that is a loop with a gap. */
enum { LINKED_NEIGHBOURS = 3, NEAREST = 4, SHORT_CHAIN = 3 };

static double shared_by(const tp_campaign *c, size_t a, size_t b)
{
    const size_t upright =
        TP_MIN(c->members[a].view->sample.upright_total, c->members[b].view->sample.upright_total);
    return c->checks[tp_pair_of(c, a, b)->check - 1].agreeing / (2 * (double)upright + 1);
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

static bool is_open(const tp_campaign *c, tp_pair_job pair_job)
{
    const tp_pair_record *pair = tp_pair_of(c, pair_job.source, pair_job.target);
    return !pair->linked && !(pair_job.stage == TP_STAGE_NONE ? pair->guided : pair->searched);
}

static tp_status offer(tp_pair_jobs *pair_jobs, const tp_campaign *c, tp_pair_job pair_job)
{
    if (pair_job.stage == TP_STAGE_NONE)
        pair_job.origin = TP_BY_OTHER_LINKS;
    else if (tp_are_rough(c, pair_job.source, pair_job.target))
        return TP_OK; /* their rough poses are the test of their places */
    return is_open(c, pair_job) ? tp_pair_jobs_add_once(pair_jobs, pair_job, c->ctx) : TP_OK;
}

static tp_status offer_neighbours(tp_pair_jobs *pair_jobs, uint8_t *hops, const tp_campaign *c,
                                  size_t scan, tp_stage stage)
{
    tp_neighbour near[TP_NEIGHBOURS];
    tp_ranked ranked[TP_NEIGHBOURS];
    const size_t count = tp_campaign_neighbours(near, TP_NEIGHBOURS, c, scan);
    for (size_t k = 0; k < count; k++)
        ranked[k] = (tp_ranked){(float)-shared_by(c, scan, near[k].index), near[k].index};
    tp_sort_ranked(ranked, count);
    size_t taken = 0;
    for (;
         taken < TP_MIN(count, LINKED_NEIGHBOURS) && -ranked[taken].key > TP_CAMPAIGN.least_shared;
         taken++)
        TP_TRY(offer(pair_jobs, c, (tp_pair_job){scan, ranked[taken].item, .stage = stage}));
    count_hops(hops, c, scan);
    for (size_t k = 0; k < TP_MIN(count, NEAREST); k++)
        if (hops[near[k].index] > SHORT_CHAIN)
            return offer(pair_jobs, c, (tp_pair_job){scan, near[k].index, .stage = stage});
    return TP_OK;
}

/* For each link on no loop, the neighbours on its two sides that share most. */
static tp_status offer_braces(tp_pair_jobs *pair_jobs, const tp_campaign *c, tp_stage stage)
{
    struct {
        tp_pair_job pair_job;
        double shared;
    } *braces = tp_alloc_zeroed(c->edge_count, sizeof *braces);
    tp_status status = braces ? TP_OK : TP_FAIL_MEMORY(c->ctx);
    for (size_t i = 0; status == TP_OK && i < c->check_count; i++) {
        const tp_pair_job pair_job = {c->checks[i].source, c->checks[i].target, .stage = stage};
        if (c->members[pair_job.source].root != c->members[pair_job.target].root ||
            !is_open(c, pair_job))
            continue;
        const double shared = shared_by(c, pair_job.source, pair_job.target);
        size_t ends[2] = {pair_job.source, pair_job.target};
        for (size_t k; (k = tp_forest_step(c, ends)) != TP_NO_LINK;)
            if (!c->edges[k].link.on_loop && shared > braces[k].shared)
                braces[k].pair_job = pair_job, braces[k].shared = shared;
    }
    for (size_t k = 0; status == TP_OK && k < c->edge_count; k++)
        if (braces[k].shared > TP_CAMPAIGN.least_shared)
            status = offer(pair_jobs, c, braces[k].pair_job);
    free(braces);
    return status;
}

static tp_status close_loops(tp_campaign *c, tp_pair_jobs *pair_jobs, uint8_t *hops)
{
    const tp_stage stages[] = {TP_STAGE_GLANCE, TP_STAGE_NONE};
    for (size_t s = 0; s < TP_COUNT(stages); s++) {
        pair_jobs->count = 0;
        for (size_t scan = 0; scan < c->count; scan++)
            TP_TRY(offer_neighbours(pair_jobs, hops, c, scan, stages[s]));
        TP_TRY(offer_braces(pair_jobs, c, stages[s]));
        const size_t edges = c->edge_count;
        TP_TRY(tp_campaign_try(c, pair_jobs->at, pair_jobs->count));
        if (c->edge_count > edges)
            TP_TRY(tp_campaign_assemble(c));
    }
    return TP_OK;
}

tp_status tp_campaign_close_loops(tp_campaign *c)
{
    tp_pair_jobs pair_jobs = {0};
    uint8_t *hops = tp_alloc(c->count, sizeof *hops);
    const tp_status status = hops ? close_loops(c, &pair_jobs, hops) : TP_FAIL_MEMORY(c->ctx);
    free(pair_jobs.at);
    free(hops);
    return status;
}
