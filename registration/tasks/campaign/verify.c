/* What the assembled scans say against the links that placed them. A false link may leave its own
 * two scans in peace, but it puts their neighbours' walls in each other's streets. */
#include <stdlib.h>

#include "core/threads/parallel.h"
#include "registration/tasks/campaign/campaign.h"
#include "registration/tasks/campaign/settings.h"

size_t tp_campaign_neighbours(tp_neighbour *found, size_t room, const tp_campaign *c, size_t scan)
{
    const tp_member *own = &c->members[scan];
    size_t count = 0;
    for (uint32_t i = 0; i < c->count; i++) {
        if (i == scan || c->members[i].root != own->root)
            continue;
        const tp_neighbour other = {
            tp_distance2(tp_assembled_station(own), tp_assembled_station(&c->members[i])), i};
        size_t place = count;
        for (; place > 0 && found[place - 1].distance2 > other.distance2; place--)
            if (place < room)
                found[place] = found[place - 1];
        if (place < room)
            found[place] = other;
        count = TP_MIN(count + 1, room);
    }
    return count;
}

/* The pair's place among the checks, which must have room for another. */
static uint32_t check_of(tp_campaign *c, size_t a, size_t b)
{
    tp_pair_record *pair = tp_pair_of(c, a, b);
    if (!pair->check) {
        c->checks[c->check_count++] = (tp_neighbour_check){a, b, .agreeing = NAN};
        pair->check = (uint32_t)c->check_count;
    }
    return pair->check - 1;
}

/* Lists each pair of neighbours once, by its place among the checks. */
static tp_status list_checks(uint32_t *listed_checks, size_t *count, tp_campaign *c)
{
    tp_neighbour(*near)[TP_NEIGHBOURS] = tp_alloc_zeroed(c->count, sizeof *near);
    tp_status status =
        near ? tp_reserve(&c->checks, &c->check_capacity, c->check_count + TP_NEIGHBOURS * c->count,
                          sizeof *c->checks, c->ctx)
             : TP_FAIL_MEMORY(c->ctx);
    for (size_t i = 0; status == TP_OK && i < c->count; i++)
        for (size_t k = tp_campaign_neighbours(near[i], TP_NEIGHBOURS, c, i); k-- > 0;) {
            const size_t other = near[i][k].index;
            bool listed = false;
            for (size_t j = 0; other < i && j < TP_NEIGHBOURS; j++)
                listed |= near[other][j].index == i;
            const uint32_t check = check_of(c, i, other);
            if (!listed)
                listed_checks[(*count)++] = check;
        }
    free(near);
    return status;
}

static void verify(tp_neighbour_check *w, const tp_campaign *c)
{
    const tp_view *source = c->members[w->source].view, *target = c->members[w->target].view;
    const tp_pose T = tp_assembled_pose(c, w->target, w->source);
    const tp_pose change = tp_pose_compose(tp_pose_inverse(w->T_target_source), T);
    if (!isnan(w->agreeing) &&
        tp_lengthd(change.t) < TP_CAMPAIGN.stale_voxels * target->scan.voxel_m &&
        tp_pose_angle(change) < TP_CAMPAIGN.stale_radians)
        return;
    const tp_verification_features features = tp_verify_pose(source, target, &T, (tp_matches){0});
    *w = (tp_neighbour_check){w->source, w->target, T, features.agreeing, features.conflicts};
}

typedef struct {
    double agreeing, conflicts;
} tally;

double tp_conflict_share(double agreeing, double conflicts)
{
    return conflicts / (conflicts + agreeing + TP_CAMPAIGN.added_voxels);
}

static size_t find_refuted(const tp_campaign *c, tally *across, const uint32_t *listed_checks,
                           size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const tp_neighbour_check *w = &c->checks[listed_checks[i]];
        size_t ends[2] = {w->source, w->target};
        for (size_t k; (k = tp_forest_step(c, ends)) != TP_NO_LINK;)
            across[k].agreeing += w->agreeing, across[k].conflicts += w->conflicts;
    }
    size_t worst = TP_NO_LINK;
    double most = TP_CAMPAIGN.most_conflicts;
    for (size_t k = 0; k < c->edge_count; k++) {
        const double share = tp_conflict_share(across[k].agreeing, across[k].conflicts);
        if (share > most)
            most = share, worst = k;
    }
    return worst;
}

typedef struct {
    tp_campaign *campaign;
    const uint32_t *listed;
} check_list;

static void verify_listed(void *user, size_t i)
{
    const check_list *l = user;
    verify(&l->campaign->checks[l->listed[i]], l->campaign);
}

tp_status tp_campaign_verify(size_t *refuted, tp_campaign *c)
{
    tp_arena scratch = {0};
    uint32_t *listed_checks = TP_NEW(&scratch, uint32_t, TP_NEIGHBOURS * c->count);
    tally *across = TP_NEW_ZEROED(&scratch, tally, c->edge_count);
    size_t count = 0;
    tp_status status =
        scratch.failed ? TP_FAIL_MEMORY(c->ctx) : list_checks(listed_checks, &count, c);
    if (status == TP_OK) {
        tp_for(count, 1, verify_listed, &(check_list){c, listed_checks});
        *refuted = find_refuted(c, across, listed_checks, count);
        status = tp_check_cancelled(c->ctx);
    }
    tp_arena_free(&scratch);
    return status;
}

static bool crosses(const tp_campaign *c, size_t from, size_t to, size_t edge)
{
    size_t ends[2] = {from, to}, k;
    while ((k = tp_forest_step(c, ends)) != TP_NO_LINK && k != edge)
        continue;
    return k == edge;
}

tp_status tp_campaign_doubt(tp_link_state *ban, tp_campaign *c, size_t edge)
{
    const tp_scan_link *link = &c->edges[edge].link;
    TP_TRY(tp_reserve(&c->checks, &c->check_capacity, c->check_count + c->count, sizeof *c->checks,
                      c->ctx));
    tally others = {0};
    size_t witnesses = 0;
    for (size_t i = 0; i < c->count; i++) {
        if (i == link->source || i == link->target ||
            c->members[i].root != c->members[link->source].root)
            continue;
        const size_t beyond = crosses(c, i, link->source, edge) ? link->source : link->target;
        tp_neighbour_check *w = &c->checks[check_of(c, i, beyond)];
        verify(w, c);
        others.agreeing += w->agreeing, others.conflicts += w->conflicts, witnesses++;
    }
    *ban = TP_LINK_KEPT;
    if (tp_conflict_share(others.agreeing, others.conflicts) > TP_CAMPAIGN.most_weak_conflicts)
        *ban = TP_LINK_AGAINST_SCANS;
    else if (witnesses > 0 && link->origin == TP_BY_SEARCH &&
             link->confidence < TP_CAMPAIGN.lone_confidence)
        *ban = TP_LINK_UNCONFIRMED;
    return tp_check_cancelled(c->ctx);
}
