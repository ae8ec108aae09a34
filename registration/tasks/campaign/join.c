/* Boruvka's rounds: each group registers its most promising pair with another group, until all have
 * joined or run out of patience. Retrieval score draws up a shortlist, and promise chooses from it.
 * A method that goes by its spanning tree has every pair on that list. */
#include <stdlib.h>

#include "core/statistics.h"
#include "registration/tasks/campaign/campaign.h"

enum { LIKELIEST = 2, FIRST_SHORTLIST = 4, SHORTLIST_PER_FAILURE = 4, SCANS_PER_PICK = 8 };

/* The failures that a group is allowed: a number, and more for each further scan of it, up to a
 * limit. A large group has screened many pairs at a glance, so its dear searches go to the best of
 * those. */
typedef struct {
    double first, per_scan, most;
} patience;

static const patience PATIENCE[] = {[TP_STAGE_GLANCE] = {4, 0.5, INFINITY},
                                    [TP_STAGE_LEVELLED] = {3, 0.25, 6},
                                    [TP_STAGE_ALL] = {1, 0.1, 2}};
static const patience TREE_PATIENCE = {4, 1, INFINITY};

typedef struct {
    tp_campaign *c;
    tp_stage stage;
    size_t *sizes;   /* of each root's group */
    tp_ranked *open; /* pairs, each as source * count + target */
    size_t open_count, open_capacity;
    size_t tries_left; /* of the group whose pairs those are */
    tp_pair_jobs pair_jobs;
} joining;

static tp_pair_job pair_job_of(const joining *r, tp_ranked pair)
{
    return (tp_pair_job){pair.item / r->c->count, pair.item % r->c->count, .stage = r->stage};
}

static tp_pair_record *record_of(const joining *r, tp_ranked pair)
{
    const tp_pair_job pair_job = pair_job_of(r, pair);
    return tp_pair_of(r->c, pair_job.source, pair_job.target);
}

/* Adds the scan's untried pairs with other groups, and counts those that it tried in vain. */
static tp_status list_open(size_t *failures, joining *r, size_t scan)
{
    const tp_campaign *c = r->c;
    TP_TRY(
        tp_reserve(&r->open, &r->open_capacity, r->open_count + c->count, sizeof *r->open, c->ctx));
    if (r->stage == TP_STAGE_ALL && c->members[scan].repeats && !tp_goes_by_tree(c))
        return TP_OK; /* it fits too well already, and other axes and scales would not help */
    for (size_t other = 0; c->members[scan].view && other < c->count; other++) {
        if (!c->members[other].view || c->members[other].root == c->members[scan].root)
            continue;
        const tp_pair_record *pair = tp_pair_of(c, scan, other);
        if (pair->searched >= r->stage)
            *failures += pair->asker == scan;
        else if (!pair->linked)
            r->open[r->open_count++] =
                (tp_ranked){-pair->retrieval_score, (uint32_t)(scan * c->count + other)};
    }
    return TP_OK;
}

/* Leaves in `open` the group's shortlist, which is empty once it has run out of patience. */
static tp_status draw_shortlist(joining *r, size_t root)
{
    const tp_campaign *c = r->c;
    size_t failures = 0;
    r->open_count = 0;
    for (size_t scan = root; scan < c->count; scan++)
        if (c->members[scan].root == root)
            TP_TRY(list_open(&failures, r, scan));
    const bool by_tree = tp_goes_by_tree(c);
    const patience allowed = by_tree ? TREE_PATIENCE : PATIENCE[r->stage];
    const double earned = allowed.first + allowed.per_scan * (double)(r->sizes[root] - 1);
    r->tries_left = (size_t)fmax(ceil(fmin(earned, allowed.most) - (double)failures), 0);
    if (r->tries_left == 0)
        r->open_count = 0;
    for (size_t i = 0; earned > allowed.most && i < r->open_count; i++)
        r->open[i].key -= record_of(r, r->open[i])->promise;
    if (by_tree || r->open_count == 0)
        return TP_OK;
    tp_sort_ranked(r->open, r->open_count);
    r->open_count = TP_MIN(r->open_count, FIRST_SHORTLIST + SHORTLIST_PER_FAILURE * failures);
    return TP_OK;
}

/* The dearest search is for scans that lie askew or differ in scale, whose matches as they lie say
 * nothing. So it goes by the promise that there is already. */
static bool needs_screening(const joining *r, const tp_pair_record *pair)
{
    return tp_goes_by_tree(r->c) ? !pair->screened
                                 : pair->screened < r->stage && r->stage != TP_STAGE_ALL;
}

static tp_status add_unscreened(joining *r, size_t root)
{
    (void)root;
    for (size_t i = 0; i < r->open_count; i++) {
        tp_pair_record *pair = record_of(r, r->open[i]);
        if (!needs_screening(r, pair))
            continue;
        pair->screened = (uint8_t)r->stage;
        TP_TRY(tp_pair_jobs_add(&r->pair_jobs, pair_job_of(r, r->open[i]), r->c->ctx));
    }
    return TP_OK;
}

static tp_status add_most_promising(joining *r, size_t root)
{
    const bool by_tree = tp_goes_by_tree(r->c);
    for (size_t i = 0; i < r->open_count; i++) {
        const tp_pair_record *pair = record_of(r, r->open[i]);
        r->open[i].key = -pair->promise - pair->retrieval_score; /* below 1, it only breaks ties */
    }
    if (r->open_count)
        tp_sort_ranked(r->open, r->open_count);
    const size_t picks = by_tree ? 1 : TP_MIN(1 + r->sizes[root] / SCANS_PER_PICK, r->tries_left);
    for (size_t i = 0; i < TP_MIN(picks, r->open_count); i++)
        TP_TRY(tp_pair_jobs_add_once(&r->pair_jobs, pair_job_of(r, r->open[i]), r->c->ctx));
    return TP_OK;
}

/* The largest group waits to be asked: any link to it is one from a smaller group too. */
static tp_status ask_groups(joining *r, tp_status (*add)(joining *, size_t))
{
    const tp_campaign *c = r->c;
    size_t largest = 0;
    for (size_t i = 0; i < c->count; i++)
        r->sizes[i] = 0;
    for (size_t i = 0; i < c->count; i++)
        r->sizes[c->members[i].root] += c->members[i].view != NULL;
    for (size_t i = 0; i < c->count; i++)
        largest = r->sizes[i] > r->sizes[largest] ? i : largest;
    r->pair_jobs.count = 0;
    for (size_t root = 0; root < c->count; root++)
        if (r->sizes[root] && root != largest) {
            TP_TRY(draw_shortlist(r, root));
            TP_TRY(add(r, root));
        }
    return TP_OK;
}

static tp_status run_rounds(joining *r)
{
    tp_campaign *c = r->c;
    const tp_stage first = tp_goes_by_tree(c) ? TP_STAGE_ALL : TP_STAGE_GLANCE;
    for (r->stage = first; r->stage <= TP_STAGE_ALL;) {
        TP_TRY(ask_groups(r, add_unscreened));
        TP_TRY(tp_campaign_screen(c, r->pair_jobs.at, r->pair_jobs.count));
        TP_TRY(ask_groups(r, add_most_promising));
        const size_t edges = c->edge_count;
        TP_TRY(tp_campaign_try(c, r->pair_jobs.at, r->pair_jobs.count));
        if (c->edge_count > edges) {
            TP_TRY(tp_campaign_assemble(c));
            r->stage = first;
        } else if (r->pair_jobs.count == 0) {
            r->stage++;
        }
    }
    return TP_OK;
}

static tp_status try_likeliest(joining *r)
{
    tp_campaign *c = r->c;
    for (size_t scan = 0; scan < c->count; scan++) {
        size_t failures = 0;
        r->open_count = 0;
        TP_TRY(list_open(&failures, r, scan));
        tp_sort_ranked(r->open, r->open_count);
        for (size_t i = 0; i < TP_MIN(r->open_count, LIKELIEST); i++)
            TP_TRY(tp_pair_jobs_add_once(&r->pair_jobs, pair_job_of(r, r->open[i]), c->ctx));
    }
    TP_TRY(tp_campaign_try(c, r->pair_jobs.at, r->pair_jobs.count));
    return tp_campaign_assemble(c);
}

static tp_status with_round(tp_campaign *c, tp_status (*run)(joining *))
{
    joining r = {c, TP_STAGE_GLANCE, .sizes = tp_alloc(c->count, sizeof *r.sizes)};
    const tp_status status = r.sizes ? run(&r) : TP_FAIL_MEMORY(c->ctx);
    free(r.sizes);
    free(r.open);
    free(r.pair_jobs.at);
    return status;
}

tp_status tp_campaign_try_likeliest(tp_campaign *c)
{
    return with_round(c, try_likeliest);
}

tp_status tp_campaign_join(tp_campaign *c)
{
    return with_round(c, run_rounds);
}
