/* How alike two scans look, from one vector for each: their descriptors aggregated about a
 * vocabulary that the campaign itself provides (VLAD, after Jegou and others). */
#include <string.h>

#include "autograd/kernels.h"
#include "core/threads/parallel.h"
#include "registration/pipeline/kmeans.h"
#include "registration/tasks/campaign/campaign.h"

enum { WORDS = 48, TRAINING_SAMPLE = 6000, TRAINING_ROUNDS = 6 };

typedef struct {
    size_t width;
    float *words; /* [WORDS, width] */
} vocabulary;

static void normalise(float *values, size_t size)
{
    const float length = (float)sqrt(tp_kernels_best()->sum_squares(values, size));
    for (size_t k = 0; length > 0 && k < size; k++)
        values[k] /= length;
}

/* Adds the descriptor's offset from its nearest word to that word's row. */
static void add_offset(float *sums, vocabulary v, const float *descriptor)
{
    size_t nearest = 0;
    float least = INFINITY;
    for (size_t w = 0; w < WORDS; w++) {
        const float distance = tp_squared_gap(v.words + w * v.width, descriptor, v.width);
        if (distance < least)
            least = distance, nearest = w;
    }
    for (size_t k = 0; k < v.width; k++)
        sums[nearest * v.width + k] += descriptor[k] - v.words[nearest * v.width + k];
}

static const float *draw(const tp_described *scans, size_t count, tp_random *random)
{
    const tp_described *scan = &scans[tp_random_below(random, count)];
    return scan->descriptors + tp_random_below(random, scan->keypoints.count) * scan->width;
}

/* Each round has samples of its own. */
static tp_status train(vocabulary v, float *samples, const tp_described *scans, size_t count,
                       const tp_campaign *c)
{
    tp_random random = tp_random_seeded(c->options->seed);
    for (size_t w = 0; w < WORDS; w++)
        memcpy(v.words + w * v.width, draw(scans, count, &random), v.width * sizeof *v.words);
    for (size_t round = 0; round < TRAINING_ROUNDS; round++) {
        for (size_t i = 0; i < TRAINING_SAMPLE; i++)
            memcpy(samples + i * v.width, draw(scans, count, &random), v.width * sizeof *samples);
        TP_TRY(tp_kmeans_round(v.words, WORDS,
                               (tp_described){{NULL, TRAINING_SAMPLE}, samples, .width = v.width},
                               0, c->ctx));
    }
    return TP_OK;
}

static void aggregate(float *signature, vocabulary v, tp_described scan)
{
    for (size_t i = 0; i < scan.keypoints.count; i++)
        add_offset(signature, v, scan.descriptors + i * v.width);
    for (size_t w = 0; w < WORDS; w++) /* so that no one long wall decides */
        normalise(signature + w * v.width, v.width);
    normalise(signature, WORDS * v.width);
}

/* Rough poses say more of which scans overlap than their looks do. */
static float nearness(const tp_campaign *c, size_t a, size_t b)
{
    const double USUAL_VOXELS = 50; /* between neighbouring stations */
    return tp_are_rough(c, a, b) ? (float)(1 / (1 + tp_rough_distance_m(c, a, b) /
                                                        (USUAL_VOXELS * c->members[a].voxel_m)))
                                 : 0;
}

typedef struct {
    tp_campaign *campaign;
    vocabulary words;
    const tp_described *scans;
    const size_t *places;
    float *signatures;
    size_t size;
} comparison;

static void sign_scan(void *user, size_t i)
{
    const comparison *c = user;
    aggregate(c->signatures + i * c->size, c->words, c->scans[i]);
}

static void compare_with_earlier(void *user, size_t i)
{
    const comparison *c = user;
    const float *own = c->signatures + i * c->size;
    for (size_t j = 0; j < i; j++)
        tp_pair_of(c->campaign, c->places[i], c->places[j])->retrieval_score =
            1 - tp_squared_gap(own, c->signatures + j * c->size, c->size) / 2 +
            nearness(c->campaign, c->places[i], c->places[j]);
}

static tp_status compare(tp_campaign *c, tp_arena *scratch)
{
    tp_described *scans = TP_NEW(scratch, tp_described, c->count);
    size_t *places = TP_NEW(scratch, size_t, c->count), count = 0;
    if (scratch->failed)
        return TP_FAIL_MEMORY(c->ctx);
    for (size_t i = 0; i < c->count; i++)
        if (c->members[i].view) {
            TP_TRY(tp_member_describe(&scans[count], c, i, TP_STAGE_GLANCE, c->ctx));
            places[count++] = i;
        }
    if (count < 2)
        return TP_OK;
    const size_t size = WORDS * scans[0].width;
    vocabulary v = {scans[0].width, TP_NEW(scratch, float, size)};
    float *samples = TP_NEW(scratch, float, (TRAINING_SAMPLE * v.width));
    float *signatures = TP_NEW_ZEROED(scratch, float, (count * size));
    if (scratch->failed)
        return TP_FAIL_MEMORY(c->ctx);
    TP_TRY(train(v, samples, scans, count, c));
    comparison all = {c, v, scans, places, signatures, size};
    tp_for(count, 1, sign_scan, &all);
    tp_for(count, 1, compare_with_earlier, &all);
    return TP_OK;
}

tp_status tp_campaign_retrieve(tp_campaign *c)
{
    tp_arena scratch = {0};
    const tp_status status = compare(c, &scratch);
    tp_arena_free(&scratch);
    return status;
}
