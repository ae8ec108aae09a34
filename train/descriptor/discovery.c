#include "train/descriptor/discovery.h"

#include "core/statistics.h"
#include "core/threads/jobs.h"
#include "registration/pipeline/scale.h"

#define TP_SETTINGS tp_discovery_settings
const tp_key tp_discovery_keys[] = {
    TP_WHOLE(rounds, "3", 1, 100,
             "Without poses: how often in a run to look for overlapping scans."),
    TP_WHOLE(partners, "3", 1, 1000, "Partners to try for a scan in one round, until one fits."),
    TP_WHOLE(most_scans, "200", 2, 1e9, "The most scans to try per set and round."),
    {0},
};

enum {
    SIGNATURE_BINS = 32,
    SIGNATURE_PAIRS = 20000,
    SIGNATURE_POINTS = 200000,
    FEWEST_LINKS = 4,
    BATCH = 8
};

/* How far apart a scan's occupied voxels lie, level and in height. Heading does not change it. */
typedef struct {
    float bins[2 * SIGNATURE_BINS];
} signature;

typedef struct {
    tp_linked_scans *scans;
    const tp_discovery *d;
    tp_model model; /* shares the weights, with settings for a short search */
    tp_arena arena;
    signature *signatures;
    tp_context *ctx;
} search;

static void count_distance(float *bins, float metres)
{
    float place = fminf(fmaxf(4 * log2f(metres + 0.5f) + 4, 0), SIGNATURE_BINS - 1.001f);
    size_t bin = (size_t)place;
    bins[bin] += 1 - (place - (float)bin);
    bins[bin + 1] += place - (float)bin;
}

static tp_status sign_cloud(signature *s, tp_arena *arena, const tp_cloud *cloud, tp_context *ctx)
{
    tp_scan_scale scale;
    tp_points even;
    TP_TRY(tp_measure_scale(&scale, cloud, ctx));
    if (scale.preferred_m <= 0)
        return TP_OK;
    TP_TRY(tp_thin(&even, arena, (tp_points){cloud->points, cloud->count}, 2 * scale.preferred_m,
                   ctx));
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; i < SIGNATURE_PAIRS; i++) {
        tp_vec3 from = even.at[tp_random_below(&random, even.count)];
        tp_vec3 apart = tp_sub(from, even.at[tp_random_below(&random, even.count)]);
        count_distance(s->bins, hypotf(apart.x, apart.y));
        count_distance(s->bins + SIGNATURE_BINS, fabsf(apart.z));
    }
    return TP_OK;
}

static tp_status sign_scan(void *user, size_t i, tp_context *ctx)
{
    const search *s = user;
    tp_cloud cloud = {0};
    tp_arena arena = {0};
    tp_status status =
        tp_dataset_load(&cloud, s->scans->set, s->scans->first + i, SIGNATURE_POINTS, ctx);
    if (status == TP_OK)
        status = sign_cloud(&s->signatures[i], &arena, &cloud, ctx);
    tp_arena_free(&arena);
    tp_cloud_free(&cloud);
    return status;
}

static tp_status sign_scans(search *s)
{
    s->signatures = TP_NEW_ZEROED(&s->arena, signature, s->scans->count);
    if (!s->signatures)
        return TP_FAIL_MEMORY(s->ctx);
    return tp_run_jobs(&(tp_jobs){sign_scan, s, .count = s->scans->count}, s->ctx);
}

static bool are_linked(const tp_linked_scans *scans, size_t a, size_t b)
{
    for (size_t i = 0; i < scans->link_count; i++)
        if ((scans->links[i].source == a && scans->links[i].target == b) ||
            (scans->links[i].source == b && scans->links[i].target == a))
            return true;
    return false;
}

/* Registers the link's scans, from its pose if it is `guessed`. */
static tp_status confirm(bool *accepted, tp_link *link, bool guessed, const search *s)
{
    tp_cloud clouds[2];
    tp_registration result = {0};
    tp_register_options options = {s->d->method, &s->model,
                                   .initial = guessed ? &link->T_target_source : NULL};
    tp_status status = tp_link_load(clouds, s->scans, link, s->ctx);
    if (status == TP_OK)
        status = tp_register(&result, &clouds[0], &clouds[1], &options, s->ctx);
    *accepted = result.ok;
    link->T_target_source = result.T_target_source;
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
    return status;
}

/* Scans with the poses that chains of links give them, in the frame of the first. */
typedef struct {
    tp_link *at;
    size_t count;
} reached;

static void reach_out(reached *r, const tp_linked_scans *scans, size_t scan, size_t most)
{
    r->at[0] = (tp_link){scan, scan, tp_pose_identity()};
    r->count = 1;
    for (size_t next = 0; next < r->count; next++)
        for (size_t i = 0; i < scans->link_count && r->count < most; i++) {
            const tp_link *link = &scans->links[i];
            bool outward = link->source == r->at[next].target;
            size_t other = outward ? link->target : link->source, k = 0;
            if (!outward && link->target != r->at[next].target)
                continue;
            while (k < r->count && r->at[k].target != other)
                k++;
            tp_pose step = outward ? link->T_target_source : tp_pose_inverse(link->T_target_source);
            if (k == r->count)
                r->at[r->count++] =
                    (tp_link){scan, other, tp_pose_compose(step, r->at[next].T_target_source)};
        }
}

static tp_status try_chain(bool *accepted, tp_link *link, tp_arena *scratch, const search *s,
                           size_t scan, tp_random random)
{
    reached r = {TP_NEW(scratch, tp_link, s->d->chain_reach + 1), 0};
    if (!r.at)
        return TP_FAIL_MEMORY(s->ctx);
    reach_out(&r, s->scans, scan, s->d->chain_reach + 1);
    for (size_t tries = 0; tries < 4 && r.count > 1; tries++) {
        *link = r.at[1 + tp_random_below(&random, r.count - 1)];
        if (!are_linked(s->scans, link->source, link->target))
            return confirm(accepted, link, true, s);
    }
    return TP_OK;
}

/* The next scan in order comes first, since most surveys are numbered as they went. Then those
 * that look most alike; later rounds go further down that list. Scans that chains reach already
 * are left to them. */
static tp_status try_partners(bool *accepted, tp_link *link, tp_arena *scratch, const search *s,
                              size_t scan)
{
    const tp_linked_scans *scans = s->scans;
    tp_ranked *ranked = TP_NEW(scratch, tp_ranked, scans->count);
    reached r = {TP_NEW(scratch, tp_link, s->d->chain_reach + 1), 0};
    if (scratch->failed)
        return TP_FAIL_MEMORY(s->ctx);
    reach_out(&r, scans, scan, s->d->chain_reach + 1);
    if (s->d->round > 0 && r.count > s->d->chain_reach)
        return TP_OK;
    const float *own = s->signatures[scan - scans->first].bins;
    for (uint32_t i = 0; i < scans->count; i++) {
        ranked[i] = (tp_ranked){0, i};
        for (size_t k = 0; scans->first + i != scan + 1 && k < 2 * SIGNATURE_BINS; k++)
            ranked[i].key += fabsf(own[k] - s->signatures[i].bins[k]);
    }
    for (size_t k = 0; k < r.count; k++)
        ranked[r.at[k].target - scans->first].key = INFINITY;
    tp_sort_ranked(ranked, scans->count);
    size_t open = scans->count - r.count, partners = s->d->settings->partners;
    size_t first = s->d->round > 1 ? (s->d->round - 1) * partners : 0;
    for (size_t k = 0; k < TP_MIN(partners, open) && !*accepted; k++) {
        *link = (tp_link){.source = scan, .target = scans->first + ranked[(first + k) % open].item};
        TP_TRY(confirm(accepted, link, false, s));
    }
    return TP_OK;
}

typedef struct {
    search *search;
    const uint32_t *order;
    bool chained;
    tp_link links[BATCH];
    bool accepted[BATCH];
} batch;

static tp_status try_one(void *user, size_t i, tp_context *ctx)
{
    (void)ctx;
    batch *b = user;
    tp_arena scratch = {0};
    const tp_status status =
        b->chained ? try_chain(&b->accepted[i], &b->links[i], &scratch, b->search, b->order[i],
                               tp_random_fork(&b->search->d->random, b->order[i]))
                   : try_partners(&b->accepted[i], &b->links[i], &scratch, b->search, b->order[i]);
    tp_arena_free(&scratch);
    return status;
}

/* Batches are of a fixed size and their links are added in order, whatever the thread count. */
static tp_status try_batch(search *s, const uint32_t *order, size_t count, bool chained)
{
    batch b = {s, order, .chained = chained};
    TP_TRY(tp_run_jobs(&(tp_jobs){try_one, &b, .count = count}, s->ctx));
    for (size_t i = 0; i < count; i++)
        if (b.accepted[i] && !are_linked(s->scans, b.links[i].source, b.links[i].target))
            TP_TRY(tp_links_add(s->scans, b.links[i], s->ctx));
    return TP_OK;
}

static tp_status run(search *s)
{
    static const char TASK[] = "finding overlapping scans";
    const size_t total = s->scans->count, count = TP_MIN(total, s->d->settings->most_scans);
    uint32_t *order = TP_NEW(&s->arena, uint32_t, count);
    if (!order)
        return TP_FAIL_MEMORY(s->ctx);
    TP_TRY(sign_scans(s));
    double started = tp_seconds();
    for (int chained = 0; chained < 2; chained++) {
        /* One stretch of scans, so that links join into chains; each round takes the next. */
        for (size_t i = 0; i < count; i++)
            order[i] = (uint32_t)(s->scans->first + (s->d->round * count + i) % total);
        tp_random random = s->d->random;
        tp_random_pick(&random, order, count, chained ? count : 0);
        double deadline = started + s->d->seconds * (chained ? 1 : 0.6);
        for (size_t first = 0; first < count; first += BATCH) {
            if (s->d->seconds > 0 && tp_seconds() > deadline &&
                s->scans->link_count >= FEWEST_LINKS)
                break;
            TP_TRY(tp_report_fraction(s->ctx, TASK, (chained + (double)first / (double)count) / 2));
            TP_TRY(try_batch(s, order + first, TP_MIN(BATCH, count - first), chained));
        }
    }
    return tp_report_fraction(s->ctx, TASK, 1);
}

tp_status tp_discover_links(tp_linked_scans *scans, const tp_discovery *discovery, tp_context *ctx)
{
    search s = {scans, discovery, *discovery->model, .ctx = ctx};
    s.model.settings.registration = (tp_register_settings){.icp = true, .confidence = 0.99};
    tp_status status = scans->count < 2 ? TP_OK : run(&s);
    tp_arena_free(&s.arena);
    return status;
}
