#include "train/descriptor/sampler.h"

#include <stdlib.h>

#include "autograd/shares.h"
#include "core/threads/jobs.h"
#include "core/threads/parallel.h"
#include "layers/poses.h"
#include "registration/pipeline/scale.h"

#define TP_SETTINGS tp_sampler_settings
const tp_key tp_sampler_keys[] = {
    TP_WHOLE(batch, "96", 2, 4096, "Pairs of patches in a step."),
    TP_WHOLE(per_scan_pair, "48", 1, 4096, "How many of them come from one pair of scans."),
    TP_CHOICE(partners, "nearest", "nearest|next",
              "Pair a scan with those nearest to it, or with those that follow it."),
    TP_WHOLE(partner_count, "20", 1, 1000, "With how many."),
    TP_NUMBER(
        match_m, "0", 0, 1000,
        "A keypoint needs a point of the other scan within this distance. 0 uses the next key."),
    TP_NUMBER(match_voxels, "1.5", 0, 20, "The same distance in voxels."),
    TP_NUMBER(same_place, "3.3", 0, 100,
              "Patches within this many voxels are not each other's negatives."),
    TP_NUMBER(decoys, "0", 0, 0.5,
              "The share of the pairs that lie where another would, had the scanner not moved. As "
              "negatives, they keep a network from learning the scanner's pattern."),
    TP_NUMBER(neighbours, "0", 0, 0.5,
              "The share that lie just beyond another's `same_place`, which teaches precision."),
    TP_WHOLE(pool, "24", 1, 4096, "Pairs of scans held in memory."),
    TP_WHOLE(pool_steps, "150", 1, 1e9, "Steps until they are replaced."),
    TP_WHOLE(fixed_pairs, "0", 0, 1e7,
             "Fix this many pairs of keypoints in one pool, and take each once an epoch. A "
             "triplet's negative is then from its own pair of scans. 0 draws pairs afresh."),
    {0},
};

enum { TRIES_PER_PAIR = 40, FEWEST_ANCHORS = 8 };
enum { POOL_STREAM, BATCH_STREAM, EPOCH_STREAM };

struct tp_pool_pair {
    tp_thinned_scan scans[2];
    tp_pose T_second_first; /* between their local coordinates */
    tp_vec3 stride;         /* from the first scanner to the second, in the first's coordinates */
    tp_points anchors;      /* keypoints of the first that the second sees too */
};

static const tp_linked_scans *choose_source(const tp_sampler *s, tp_random *random)
{
    const tp_linked_scans *chosen = NULL;
    double total = 0;
    for (size_t i = 0; i < s->source_count; i++) {
        double weight = s->sources[i].link_count ? s->sources[i].weight : 0;
        total += weight;
        if (tp_random_uniform(random, 0, total) < weight)
            chosen = &s->sources[i];
    }
    return chosen;
}

/* The points that keypoints are chosen from. */
static const tp_surface *candidates(const tp_thinned_scan *scan, const tp_patch_settings *settings)
{
    return settings->kind != TP_PATCH_NEAREST ? &scan->surface : &scan->support;
}

static void find_anchors(tp_pool_pair *pair, const tp_sampler *s)
{
    tp_points keypoints = pair->scans[0].keypoints;
    double reach = s->settings.match_m > 0 ? s->settings.match_m
                                           : s->settings.match_voxels * pair->scans[0].voxel_m;
    pair->anchors = (tp_points){keypoints.at, 0};
    for (size_t i = 0; i < keypoints.count; i++) {
        tp_neighbour near;
        if (tp_kdtree_nearest(&near, &candidates(&pair->scans[1], &s->patches)->tree,
                              tp_pose_move(&pair->T_second_first, keypoints.at[i]), 1,
                              (float)reach))
            pair->anchors.at[pair->anchors.count++] = keypoints.at[i];
    }
}

static tp_status prepare_pair(tp_pool_pair *pair, tp_cloud clouds[2], const tp_sampler *s,
                              const tp_linked_scans *source, tp_link link, tp_random *random,
                              tp_context *ctx)
{
    const tp_pose as_it_lies = tp_pose_identity();
    tp_scan_scale scales[2];
    TP_TRY(tp_link_load(clouds, source, &link, ctx));
    for (size_t i = 0; i < 2; i++) {
        TP_TRY(tp_measure_scale(&scales[i], &clouds[i], ctx));
        if (scales[i].preferred_m <= 0)
            return TP_OK;
    }
    float voxel =
        s->patches.voxel_m > 0 ? (float)s->patches.voxel_m : tp_pair_voxel(scales[0], scales[1]);
    voxel *= tp_random_factor(random, s->augment.scale);
    for (size_t i = 0; i < 2; i++) {
        tp_augment_cloud(&clouds[i], &s->augment, voxel, random);
        TP_TRY(tp_thin_scan(&pair->scans[i], (tp_points){clouds[i].points, clouds[i].count}, voxel,
                            &s->patches, tp_random_fork(random, i), ctx));
        TP_TRY(tp_paint_scan(&pair->scans[i], &clouds[i], &as_it_lies, ctx));
    }
    pair->T_second_first = tp_pose_to_local(link.T_target_source, &clouds[1], &clouds[0]);
    pair->stride = tp_narrow(tp_pose_inverse(link.T_target_source).t);
    find_anchors(pair, s);
    return TP_OK;
}

/* A fixed pool takes the links in order, or spread evenly if it cannot hold them all. */
static size_t fixed_link(const tp_sampler *s, const tp_pool_pair *pair, size_t links)
{
    const size_t index = (size_t)(pair - s->pool);
    return links > s->settings.pool ? index * links / s->settings.pool : index % links;
}

static tp_status draw_pair(tp_pool_pair *pair, const tp_sampler *s, tp_random random,
                           tp_context *ctx)
{
    const tp_linked_scans *source = choose_source(s, &random);
    if (!source)
        return TP_FAIL_INPUT(ctx, "%s: training needs two scans or more", s->sources[0].folder);
    for (size_t tries = 0; tries < TRIES_PER_PAIR; tries++) {
        TP_TRY(tp_check_cancelled(ctx));
        tp_link link = source->links[s->settings.fixed_pairs && tries == 0
                                         ? fixed_link(s, pair, source->link_count)
                                         : tp_random_below(&random, source->link_count)];
        tp_cloud clouds[2] = {0};
        pair->anchors.count = 0;
        tp_status status = prepare_pair(pair, clouds, s, source, link, &random, ctx);
        tp_cloud_free(&clouds[0]);
        tp_cloud_free(&clouds[1]);
        /* Enough for a batch's share without repeats, unless the data never offer that. */
        size_t wanted = tries < TRIES_PER_PAIR / 4 ? s->settings.per_scan_pair : 0;
        if (status != TP_OK || pair->anchors.count >= TP_MAX(wanted, FEWEST_ANCHORS))
            return status;
    }
    return TP_FAIL_INPUT(ctx,
                         "%s: %d pairs of scans in a row had almost no points in common. Check "
                         "that the poses map each scan into the world, or raise samples.match_m",
                         source->folder, TRIES_PER_PAIR);
}

typedef struct {
    tp_sampler *sampler;
    tp_random random;
} pool_draw;

static tp_status draw_into_pool(void *user, size_t i, tp_context *ctx)
{
    const pool_draw *d = user;
    return draw_pair(&d->sampler->pool[i], d->sampler, tp_random_fork(&d->random, i), ctx);
}

static tp_status fill_pool(tp_sampler *s, size_t number, tp_context *ctx)
{
    if (!s->pool && !(s->pool = tp_alloc_zeroed(s->settings.pool, sizeof *s->pool)))
        return TP_FAIL_MEMORY(ctx);
    tp_random pools = tp_random_fork(&s->random, POOL_STREAM),
              random = tp_random_fork(&pools, number);
    const tp_status status = tp_run_jobs(
        &(tp_jobs){draw_into_pool, &(pool_draw){s, random}, .count = s->settings.pool}, ctx);
    s->pool_number = status == TP_OK ? number : 0;
    return status;
}

typedef struct {
    const tp_pool_pair *pair;
    tp_vec3 at;
} place;

/* The anchor nearest to `wanted`, of those that are not of the place `from`. */
static tp_vec3 other_anchor(const tp_pool_pair *pair, tp_vec3 from, tp_vec3 wanted,
                            const tp_sampler *s)
{
    const float reach = (float)s->settings.same_place * pair->scans[0].voxel_m;
    tp_vec3 best = from;
    float least = INFINITY;
    for (const tp_vec3 *p = pair->anchors.at; p < pair->anchors.at + pair->anchors.count; p++)
        if (tp_distance2(*p, wanted) < least && tp_distance2(*p, from) > reach * reach)
            best = *p, least = tp_distance2(*p, wanted);
    return best;
}

/* Makes some of the odd places hard negatives of those before them. */
static void harden(place *places, size_t count, const tp_sampler *s, tp_random *random)
{
    const double decoys = s->settings.decoys, both = decoys + s->settings.neighbours;
    for (size_t i = 1; both > 0 && i < count; i += 2) {
        const double draw = tp_random_uniform(random, 0, fmax(both, 0.5));
        const tp_vec3 from = places[i - 1].at;
        if (draw < both)
            places[i].at =
                other_anchor(places[i].pair, from,
                             draw < decoys ? tp_add(from, places[i].pair->stride) : from, s);
    }
}

/* One anchor from each equal part of the list, so that none comes twice. */
static void choose_places(place *places, const tp_sampler *s, tp_random *random)
{
    for (size_t first = 0; first < s->settings.batch; first += s->settings.per_scan_pair) {
        const tp_pool_pair *pair = &s->pool[tp_random_below(random, s->settings.pool)];
        size_t count = TP_MIN(s->settings.per_scan_pair, s->settings.batch - first);
        size_t total = pair->anchors.count;
        for (size_t i = 0; i < count; i++) {
            size_t low = i * total / count, high = (i + 1) * total / count;
            places[first + i] =
                (place){pair, pair->anchors.at[low + tp_random_below(random, high - low)]};
        }
        harden(places + first, count, s, random);
    }
}

/* A keyed permutation of the numbers below `count`: a few rounds of an invertible mix on the next
 * power of two, repeated until the result is in range. */
static size_t shuffled(size_t index, size_t count, tp_random key)
{
    unsigned bits = 1;
    while ((uint64_t)1 << bits < count)
        bits++;
    const uint64_t mask = ((uint64_t)1 << bits) - 1;
    uint64_t x = index;
    do {
        tp_random rounds = key;
        for (int round = 0; round < 4; round++) {
            const uint64_t draw = tp_random_bits(&rounds);
            x = (x * (draw | 1) + (draw >> 32)) & mask;
            x ^= x >> (bits + 1) / 2;
        }
    } while (x >= count);
    return (size_t)x;
}

/* Each pair of scans gives its first anchors, in groups of `per_scan_pair`. An epoch forms the
 * groups anew, and takes them in a new order. */
static void choose_fixed_places(place *places, const tp_sampler *s, size_t step)
{
    const size_t size = s->settings.per_scan_pair, pool = s->settings.pool,
                 per_pair = TP_MAX((s->settings.fixed_pairs + pool * size / 2) / (pool * size), 1),
                 groups = pool * per_pair, per_batch = (s->settings.batch + size - 1) / size;
    const tp_random epochs = tp_random_fork(&s->random, EPOCH_STREAM);
    for (size_t i = 0; i < s->settings.batch; i++) {
        const size_t turn = step * per_batch + i / size;
        const tp_random epoch = tp_random_fork(&epochs, turn / groups);
        const size_t group = shuffled(turn % groups, groups, epoch), which = group / per_pair;
        const tp_pool_pair *pair = &s->pool[which];
        const size_t anchor = shuffled(group % per_pair * size + i % size, per_pair * size,
                                       tp_random_fork(&epoch, which));
        places[i] = (place){pair, pair->anchors.at[anchor % pair->anchors.count]};
    }
}

/* What a batch is written into. */
typedef struct {
    tp_patch_point *points;
    tp_appearance *appearances; /* may be NULL */
    bool *same_place, *same_scans;
    uint32_t *negatives;
    float *poses;
} sheets;

static void cut_pair(const sheets *out, size_t index, const tp_sampler *s, place p,
                     tp_random random)
{
    const size_t size = s->patches.points;
    float radius = tp_random_factor(&random, s->augment.radius_scale);
    bool mirrored = s->augment.mirror && tp_random_below(&random, 2);
    tp_pose T_patch_scan[2];
    for (size_t i = 0; i < 2; i++) {
        const size_t first = (i * s->settings.batch + index) * size;
        const tp_thinned_scan *scan = &p.pair->scans[i];
        const tp_surface *surface = candidates(scan, &s->patches);
        tp_vec3 wanted = tp_add(i ? tp_pose_move(&p.pair->T_second_first, p.at) : p.at,
                                tp_random_offset(&random, s->augment.jitter * scan->voxel_m));
        tp_neighbour near = {0};
        tp_kdtree_nearest(&near, &surface->tree, wanted, 1, INFINITY);
        const tp_vec3 centre = surface->points.at[near.index];
        const size_t distinct =
            tp_cut_patch(out->points + first, out->appearances ? out->appearances + first : NULL,
                         scan, &s->patches, centre, radius, &random);
        tp_pose *T = &T_patch_scan[i];
        *T = tp_pose_compose(tp_augment_patch(out->points + first, distinct, size, &s->augment, i,
                                              mirrored, &random),
                             scan->T_patch_scan);
        *T = tp_pose_compose(tp_orient_patch(out->points + first, &s->patches), *T);
        T->t = tp_scaled(tp_pose_rotate(T, tp_widen(centre)), -1);
    }
    tp_pose T = tp_pose_compose(tp_pose_compose(T_patch_scan[1], p.pair->T_second_first),
                                tp_pose_inverse(T_patch_scan[0]));
    T.t = tp_scaled(T.t, 1 / tp_patch_unit(&p.pair->scans[0], &s->patches, radius));
    tp_pose_to_floats(out->poses + index * TP_POSE_ROWS, &T);
}

static void relate(const sheets *batch, const place *places, const tp_sampler *s, tp_random *random)
{
    const size_t pairs = s->settings.batch;
    for (size_t i = 0; i < pairs; i++) {
        float reach = (float)s->settings.same_place * places[i].pair->scans[0].voxel_m;
        bool *same = batch->same_place + i * pairs;
        for (size_t j = 0; j < pairs; j++) {
            const bool together = batch->same_scans[i * pairs + j] =
                places[i].pair == places[j].pair;
            same[j] = together && tp_distance2(places[i].at, places[j].at) <= reach * reach;
        }
        size_t negative = tp_random_below(random, pairs);
        for (size_t tries = 0;
             tries < pairs && (same[negative] || (s->settings.fixed_pairs &&
                                                  !batch->same_scans[i * pairs + negative]));
             tries++)
            negative = (negative + 1) % pairs;
        batch->negatives[i] = (uint32_t)negative;
    }
}

typedef struct {
    const sheets *out;
    const tp_sampler *sampler;
    const place *places;
    tp_stretch share;
    tp_random random;
} batch_cut;

static void cut_if_in_share(void *user, size_t i)
{
    const batch_cut *c = user;
    const size_t pairs = c->sampler->settings.batch;
    if (i - c->share.first < c->share.count || pairs + i - c->share.first < c->share.count)
        cut_pair(c->out, i, c->sampler, c->places[i], tp_random_fork(&c->random, i));
}

tp_status tp_sampler_draw(tp_batch *batch, tp_arena *arena, tp_sampler *sampler, size_t step,
                          tp_context *ctx)
{
    size_t number = 1 + (sampler->settings.fixed_pairs ? 0 : step / sampler->settings.pool_steps);
    if (sampler->pool_number != number)
        TP_TRY(fill_pool(sampler, number, ctx));
    const size_t pairs = sampler->settings.batch, size = sampler->patches.points;
    const sheets out = {TP_NEW(arena, tp_patch_point, 2 * pairs * size),
                        sampler->appearance ? TP_NEW(arena, tp_appearance, 2 * pairs * size) : NULL,
                        TP_NEW(arena, bool, (pairs * pairs)),
                        TP_NEW(arena, bool, (pairs * pairs)),
                        TP_NEW(arena, uint32_t, pairs),
                        TP_NEW_ZEROED(arena, float, (pairs * TP_POSE_ROWS))};
    place *places = TP_NEW(arena, place, pairs);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    tp_random batches = tp_random_fork(&sampler->random, BATCH_STREAM),
              random = tp_random_fork(&batches, step);
    if (sampler->settings.fixed_pairs)
        choose_fixed_places(places, sampler, step);
    else
        choose_places(places, sampler, &random);
    *batch = (tp_batch){{out.points, 2 * pairs, size, out.appearances, .seed = random.state},
                        {pairs, out.same_place, out.same_scans, out.negatives, out.poses}};
    relate(&out, places, sampler, &random);
    const tp_stretch share = tp_share_of(sampler->team, 2 * pairs);
    tp_for(pairs, 2, cut_if_in_share, &(batch_cut){&out, sampler, places, share, random});
    return TP_OK;
}

void tp_sampler_free(tp_sampler *sampler)
{
    for (size_t i = 0; sampler->pool && i < sampler->settings.pool; i++) {
        tp_thinned_scan_free(&sampler->pool[i].scans[0]);
        tp_thinned_scan_free(&sampler->pool[i].scans[1]);
    }
    free(sampler->pool);
    sampler->pool = NULL;
    sampler->pool_number = 0;
}
