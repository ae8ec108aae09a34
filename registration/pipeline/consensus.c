#include "registration/pipeline/consensus.h"

#include "core/clones.h"
#include "core/statistics.h"
#include "core/threads/parallel.h"
#include "geometry/level.h"
#include "registration/pipeline/settings.h"

enum { MOST_MATCHES = 4096, SEEDS = 160, COMPANIONS = 30, CORE = 12 };

static tp_hypothesis refit(tp_pose T, tp_matches matches, float inlier_m)
{
    tp_hypothesis h = {T, 0};
    for (int round = 0; round < 3; round++) {
        const tp_rigid_fit fit = tp_sum_inliers(&h.T_target_source, matches, inlier_m);
        bool settled = (size_t)fit.count == h.inliers;
        h.inliers = (size_t)fit.count;
        if (settled || !tp_rigid_fit_solve(&h.T_target_source, &fit))
            break;
    }
    return h;
}

/* Keeps `h` in its place in the list, unless a better one shares most of its inliers. */
static void offer(tp_hypotheses *found, tp_hypothesis h, tp_matches matches, float inlier_m)
{
    const size_t most = tp_most_hypotheses(matches);
    size_t shared[TP_RING_HYPOTHESES] = {0}, kept = 0;
    for (size_t i = 0; i < matches.count; i++)
        for (size_t k = 0, count = tp_is_inlier(&h.T_target_source, &matches.at[i], inlier_m)
                                       ? found->count
                                       : 0;
             k < count; k++)
            shared[k] += tp_is_inlier(&found->at[k].T_target_source, &matches.at[i], inlier_m);
    for (size_t k = 0; k < found->count; k++)
        if (found->at[k].inliers >= h.inliers && 3 * shared[k] > 2 * h.inliers)
            return;
    for (size_t k = 0; k < found->count; k++)
        if (found->at[k].inliers >= h.inliers || 3 * shared[k] <= 2 * found->at[k].inliers)
            found->at[kept++] = found->at[k];
    size_t place = kept;
    for (; place > 0 && found->at[place - 1].inliers < h.inliers; place--)
        if (place < most)
            found->at[place] = found->at[place - 1];
    if (place < most)
        found->at[place] = h;
    found->count = TP_MIN(kept + 1, most);
}

/* Row i has bit j set if matches i and j are compatible. */
typedef struct {
    uint64_t *bits;
    size_t words;
} bit_matrix;

static const uint64_t *row_of(bit_matrix m, size_t i)
{
    return m.bits + i * m.words;
}

static bool is_set(bit_matrix m, size_t i, size_t j)
{
    return row_of(m, i)[j / 64] >> (j % 64) & 1;
}

/* `columns` holds the six coordinates of the matches, each padded to whole words with NaN. */
TP_CLONED static void fill_row(uint64_t *row, const float *columns, size_t words, size_t i,
                               float tolerance)
{
    const size_t stride = 64 * words;
    float own[6];
    for (size_t k = 0; k < 6; k++)
        own[k] = columns[k * stride + i];
    for (size_t word = 0; word < words; word++) {
        const float *c = columns + 64 * word;
        uint32_t halves[2] = {0, 0};
        for (size_t half = 0; half < 2; half++, c += 32) {
            uint32_t bits = 0;
#pragma omp simd reduction(| : bits)
            for (uint32_t j = 0; j < 32; j++) {
                float ax = c[j] - own[0], ay = c[stride + j] - own[1],
                      az = c[2 * stride + j] - own[2];
                float bx = c[3 * stride + j] - own[3], by = c[4 * stride + j] - own[4],
                      bz = c[5 * stride + j] - own[5];
                float a = sqrtf(ax * ax + ay * ay + az * az),
                      b = sqrtf(bx * bx + by * by + bz * bz);
                /* Matches side by side agree with each other under any pose, and prove nothing. */
                bits |= (uint32_t)((fabsf(a - b) < tolerance) &
                                   (fabsf(az - bz) < tolerance + TP_PROPOSE.most_lean * a) &
                                   (a + b > 2 * tolerance))
                        << j;
            }
            halves[half] = bits;
        }
        row[word] = (uint64_t)halves[1] << 32 | halves[0];
    }
}

/* A match with a heading is a whole levelled pose. Another votes for it only if it has that heading
 * too, and the line between the two turns by it. */
static void keep_votes(uint64_t *row, size_t words, tp_matches matches, size_t i, float tolerance)
{
    const float SLACK = 0.27f; /* the sine of the error that the mean of two headings may have */
    const tp_match *own = &matches.at[i];
    for (size_t word = 0; word < words; word++)
        for (uint64_t left = row[word]; left; left &= left - 1) {
            const int bit = __builtin_ctzll(left);
            const tp_match *other = &matches.at[64 * word + (size_t)bit];
            const tp_vec3 a = tp_sub(other->source, own->source),
                          b = tp_sub(other->target, own->target);
            const float c = (own->heading[0] + other->heading[0]) / 2,
                        s = (own->heading[1] + other->heading[1]) / 2, x = c * a.x - s * a.y - b.x,
                        y = s * a.x + c * a.y - b.y;
            const bool votes =
                (2 * (c * c + s * s) - 1 > TP_HEADING_COSINE) &
                (x * x + y * y < tolerance * tolerance + SLACK * SLACK * (b.x * b.x + b.y * b.y));
            row[word] &= ~((uint64_t)!votes << bit);
        }
}

/* For each match compatible with i, how many are compatible with both. Returns their sum. */
TP_CLONED static float second_order(tp_ranked *companions, size_t *count, bit_matrix m, size_t i)
{
    const uint64_t *own = row_of(m, i);
    float total = 0;
    for (size_t word = 0; word < m.words; word++)
        for (uint64_t left = own[word]; left; left &= left - 1) {
            size_t j = 64 * word + (size_t)__builtin_ctzll(left);
            const uint64_t *other = row_of(m, j);
            int common = 0;
            for (size_t w = 0; w < m.words; w++)
                common += __builtin_popcountll(own[w] & other[w]);
            total += (float)common;
            if (companions)
                companions[(*count)++] = (tp_ranked){(float)-common, (uint32_t)j};
        }
    return total;
}

/* The seed's closest companions, narrowed once more to those that agree among themselves. */
static bool fit_seed(tp_pose *T, bit_matrix m, tp_matches matches, size_t seed)
{
    tp_ranked companions[MOST_MATCHES];
    size_t count = 0;
    second_order(companions, &count, m, seed);
    tp_sort_ranked(companions, count);
    count = TP_MIN(count, COMPANIONS);
    for (size_t a = 0; a < count; a++) {
        companions[a].key = 0;
        for (size_t b = 0; b < count; b++)
            companions[a].key -= is_set(m, companions[a].item, companions[b].item) ? 1 : 0;
    }
    tp_sort_ranked(companions, count);
    tp_rigid_fit fit = {0};
    tp_rigid_fit_add(&fit, matches.at[seed].source, matches.at[seed].target);
    for (size_t a = 0; a < TP_MIN(count, CORE); a++)
        tp_rigid_fit_add(&fit, matches.at[companions[a].item].source,
                         matches.at[companions[a].item].target);
    return tp_rigid_fit_solve(T, &fit);
}

typedef struct {
    tp_matches matches;
    float inlier_m;
    bit_matrix m;
    float *columns;
    tp_ranked *ranked;
    tp_hypothesis *seeded;
} consensus;

static void find_compatible(void *user, size_t i)
{
    const consensus *c = user;
    const float tolerance = c->inlier_m / 1.5f;
    uint64_t *row = c->m.bits + i * c->m.words;
    fill_row(row, c->columns, c->m.words, i, tolerance);
    if (tp_have_headings(c->matches))
        keep_votes(row, c->m.words, c->matches, i, tolerance);
}

static void rank_match(void *user, size_t i)
{
    const consensus *c = user;
    c->ranked[i] = (tp_ranked){-second_order(NULL, NULL, c->m, i), (uint32_t)i};
}

static void grow_seed(void *user, size_t k)
{
    const consensus *c = user;
    tp_pose T;
    if (fit_seed(&T, c->m, c->matches, c->ranked[k].item))
        c->seeded[k] = refit(T, c->matches, c->inlier_m);
}

static void fill_columns(float *columns, size_t stride, tp_matches matches)
{
    for (size_t i = 0; i < stride; i++)
        for (size_t axis = 0; axis < 3; axis++) {
            columns[axis * stride + i] =
                i < matches.count ? tp_axis(matches.at[i].source, axis) : NAN;
            columns[(3 + axis) * stride + i] =
                i < matches.count ? tp_axis(matches.at[i].target, axis) : NAN;
        }
}

/* The strongest match of each neighbourhood, so that one large wall does not take every seed. */
static size_t choose_seeds(tp_ranked *ranked, tp_matches matches, float apart_m)
{
    tp_sort_ranked(ranked, matches.count);
    size_t seeds = 0;
    for (size_t i = 0; i < matches.count && seeds < SEEDS; i++) {
        const tp_match *match = &matches.at[ranked[i].item];
        bool apart = true;
        for (size_t k = 0; apart && k < seeds; k++)
            apart = tp_distance2(match->source, matches.at[ranked[k].item].source) +
                        tp_distance2(match->target, matches.at[ranked[k].item].target) >
                    apart_m * apart_m;
        if (apart)
            ranked[seeds++] = ranked[i];
    }
    return seeds;
}

tp_status tp_compatible_poses(tp_hypotheses *found, tp_arena *arena, tp_matches matches,
                              float inlier_m, tp_context *ctx)
{
    found->count = 0;
    matches.count = TP_MIN(matches.count, MOST_MATCHES);
    bit_matrix m = {.words = (matches.count + 63) / 64};
    m.bits = TP_NEW(arena, uint64_t, matches.count * m.words);
    float *columns = TP_NEW(arena, float, 6 * 64 * m.words);
    tp_ranked *ranked = TP_NEW(arena, tp_ranked, matches.count);
    tp_hypothesis *seeded = TP_NEW_ZEROED(arena, tp_hypothesis, SEEDS);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    fill_columns(columns, 64 * m.words, matches);
    consensus c = {matches, inlier_m, m, columns, ranked, seeded};
    tp_for(matches.count, 32, find_compatible, &c);
    tp_for(matches.count, 16, rank_match, &c);
    size_t seeds = choose_seeds(ranked, matches, 5 * inlier_m);
    tp_for(seeds, 1, grow_seed, &c);
    for (size_t k = 0; k < seeds; k++)
        if (seeded[k].inliers >= 3 && seeded[k].T_target_source.R[2][2] > TP_UPRIGHT_COSINE)
            offer(found, seeded[k], matches, inlier_m);
    return TP_OK;
}

typedef struct {
    tp_hypotheses *found;
    tp_matches matches;
    float inlier_m;
} ransac_state;

static bool try_pose(void *user, const tp_pose *T, tp_matches three, size_t draw)
{
    (void)three;
    const ransac_state *s = user;
    tp_hypotheses *found = s->found;
    size_t needed = found->count < TP_HYPOTHESES ? 3 : found->at[TP_HYPOTHESES - 1].inliers;
    if (tp_count_inliers(T, s->matches, s->inlier_m) >= needed)
        offer(found, refit(*T, s->matches, s->inlier_m), s->matches, s->inlier_m);
    /* Stop once a better pose would have turned up 999 times in 1000. */
    double share = found->count ? (double)found->at[0].inliers / (double)s->matches.count : 0;
    return draw <= TP_PROPOSE.fewest_draws || (double)draw * share * share * share <= 7;
}

void tp_ransac_poses(tp_hypotheses *found, tp_matches matches, float inlier_m, size_t iterations,
                     tp_random random)
{
    found->count = 0;
    tp_ransac(&(tp_ransac_search){matches.at, matches.count, sizeof *matches.at, 2 * inlier_m,
                                  .draws = iterations, try_pose,
                                  &(ransac_state){found, matches, inlier_m}},
              random);
}

typedef struct {
    tp_hypothesis best;
    tp_matches matches;
    float inlier_m;
} plain_state;

static bool keep_best(void *user, const tp_pose *T, tp_matches three, size_t draw)
{
    (void)three, (void)draw;
    plain_state *s = user;
    const size_t inliers = tp_count_inliers(T, s->matches, s->inlier_m);
    if (inliers > s->best.inliers)
        s->best = (tp_hypothesis){*T, inliers};
    return true;
}

tp_hypothesis tp_plain_ransac(tp_matches matches, float inlier_m, size_t iterations,
                              tp_random random)
{
    plain_state s = {.matches = matches, inlier_m};
    tp_ransac(&(tp_ransac_search){matches.at, matches.count, sizeof *matches.at, INFINITY,
                                  .draws = iterations, keep_best, &s},
              random);
    const tp_rigid_fit fit = tp_sum_inliers(&s.best.T_target_source, matches, inlier_m);
    return s.best.inliers && tp_rigid_fit_solve(&s.best.T_target_source, &fit) ? s.best
                                                                               : (tp_hypothesis){0};
}

void tp_lead_with(tp_hypotheses *found, tp_hypothesis first)
{
    found->count = first.inliers ? TP_MIN(found->count + 1, TP_HYPOTHESES) : 0;
    for (size_t i = found->count; i-- > 1;)
        found->at[i] = found->at[i - 1];
    found->at[0] = first;
}
