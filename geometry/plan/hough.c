#include "geometry/plan/hough.h"

#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "core/threads/jobs.h"
#include "geometry/plan/plan.h"

enum { BLOCK_BITS = 4, BLOCK = 1 << BLOCK_BITS, FIRST_SLOTS = 1024 };
/* Poses that put the pivot this close, at headings this alike, are one. */
static const double SAME_PLACE_M = 4, SAME_HEADING_RAD = 0.35;
enum { FARTHEST_CELLS = 1 << 30 }; /* added to a cell's number, to make it positive */

/* A window is two cells by two, so that votes close together always share one. A block holds whole
 * windows: its last row and column repeat its neighbours' first. */
typedef struct {
    uint32_t x, y;
    float total;
    float cells[BLOCK + 1][BLOCK + 1];
} block;

struct tp_pose_accumulator {
    const tp_hough_search *search;
    float cosine, sine;
    block *blocks;
    size_t count, capacity;
    uint32_t *slots; /* a hash table of the blocks, counted from 1 */
    size_t slot_count;
    bool failed;
};

static uint32_t *slot_of(const tp_pose_accumulator *accumulator, uint32_t x, uint32_t y)
{
    for (size_t i = (size_t)(((uint64_t)y << 20 ^ x) * 0x9e3779b97f4a7c15U >> 32);; i++) {
        uint32_t *slot = &accumulator->slots[i & (accumulator->slot_count - 1)];
        if (!*slot ||
            (accumulator->blocks[*slot - 1].x == x && accumulator->blocks[*slot - 1].y == y))
            return slot;
    }
}

/* For as many more blocks as one vote can touch. */
static bool make_room(tp_pose_accumulator *accumulator)
{
    const size_t wanted = accumulator->count + 4;
    if (wanted <= accumulator->capacity && 4 * wanted <= accumulator->slot_count)
        return true;
    free(accumulator->slots);
    accumulator->slot_count = FIRST_SLOTS;
    while (accumulator->slot_count < 8 * wanted)
        accumulator->slot_count *= 2;
    accumulator->slots = tp_alloc_zeroed(accumulator->slot_count, sizeof *accumulator->slots);
    accumulator->failed =
        !accumulator->slots ||
        tp_reserve(&accumulator->blocks, &accumulator->capacity, accumulator->slot_count / 4,
                   sizeof(block), &(tp_context){0}) != TP_OK;
    for (uint32_t i = 0; !accumulator->failed && i < accumulator->count; i++)
        *slot_of(accumulator, accumulator->blocks[i].x, accumulator->blocks[i].y) = i + 1;
    return !accumulator->failed;
}

static block *block_at(tp_pose_accumulator *accumulator, uint32_t x, uint32_t y)
{
    uint32_t *slot = slot_of(accumulator, x, y);
    if (!*slot) {
        accumulator->blocks[accumulator->count++] = (block){.x = x, .y = y};
        *slot = (uint32_t)accumulator->count;
    }
    return &accumulator->blocks[*slot - 1];
}

/* Where a point of the scan goes in the map, if `in_scan` goes to `in_map`. */
static tp_vec3 carried(const tp_pose_accumulator *accumulator, tp_vec3 point, tp_vec3 in_scan,
                       tp_vec3 in_map)
{
    const tp_vec3 arm = tp_sub(point, in_scan);
    return (tp_vec3){in_map.x + accumulator->cosine * arm.x - accumulator->sine * arm.y,
                     in_map.y + accumulator->sine * arm.x + accumulator->cosine * arm.y, 0};
}

static bool is_allowed(const tp_pose_accumulator *accumulator, tp_vec3 in_scan, tp_vec3 in_map)
{
    const tp_prior *prior = &accumulator->search->prior;
    return isinf(prior->allowed.radius_m) ||
           tp_plan_distance(carried(accumulator, prior->scanner, in_scan, in_map),
                            prior->allowed.centre) <=
               prior->allowed.radius_m + accumulator->search->window_m / 2;
}

void tp_vote(tp_pose_accumulator *accumulator, tp_vec3 in_scan, tp_vec3 in_map, float weight)
{
    const tp_hough_search *e = accumulator->search;
    const tp_vec3 cell =
        tp_scale(carried(accumulator, e->prior.pivot, in_scan, in_map), 2 / e->window_m);
    if (!is_allowed(accumulator, in_scan, in_map) ||
        !(fabsf(cell.x) + fabsf(cell.y) < (float)FARTHEST_CELLS / 2) || accumulator->failed ||
        !make_room(accumulator))
        return;
    const uint32_t x = (uint32_t)((double)cell.x + FARTHEST_CELLS),
                   y = (uint32_t)((double)cell.y + FARTHEST_CELLS);
    for (uint32_t row = (y - 1) >> BLOCK_BITS; row <= y >> BLOCK_BITS; row++)
        for (uint32_t column = (x - 1) >> BLOCK_BITS; column <= x >> BLOCK_BITS; column++) {
            block *b = block_at(accumulator, column, row);
            b->cells[y - row * BLOCK][x - column * BLOCK] += weight;
            b->total += weight;
        }
}

static bool are_one(const tp_voted_pose *a, const tp_voted_pose *b, tp_vec3 pivot)
{
    const tp_pose *A = &a->T_map_scan, *B = &b->T_map_scan;
    return tp_plan_distance(tp_pose_move(A, pivot), tp_pose_move(B, pivot)) < SAME_PLACE_M &&
           A->R[0][0] * B->R[0][0] + A->R[1][0] * B->R[1][0] > cos(SAME_HEADING_RAD);
}

/* Keeps the start in its place in the list, unless a better one is the same. */
static void offer(tp_voted_poses *starts, const tp_voted_pose *start, tp_vec3 pivot)
{
    size_t place = 0;
    for (; place < starts->count && starts->at[place].votes >= start->votes; place++)
        if (are_one(&starts->at[place], start, pivot))
            return;
    tp_voted_pose moving = *start;
    for (size_t i = place; i < starts->count; i++) {
        const tp_voted_pose displaced = starts->at[i];
        if (are_one(&displaced, start, pivot))
            continue;
        starts->at[place++] = moving;
        moving = displaced;
    }
    if (place < TP_MOST_VOTED)
        starts->at[place++] = moving;
    starts->count = place;
}

static float votes_to_beat(const tp_voted_poses *starts)
{
    return starts->count == TP_MOST_VOTED ? starts->at[TP_MOST_VOTED - 1].votes : 0;
}

static void count_block(tp_voted_poses *starts, const block *b, const tp_hough_search *e,
                        tp_pose turn)
{
    const tp_vec3d pivot = tp_pose_rotate(&turn, tp_widen(tp_flat(e->prior.pivot)));
    float least = votes_to_beat(starts);
    for (size_t y = 0; y < BLOCK && b->total > least; y++)
        for (size_t x = 0; x < BLOCK; x++) {
            const float votes =
                b->cells[y][x] + b->cells[y][x + 1] + b->cells[y + 1][x] + b->cells[y + 1][x + 1];
            if (votes <= least)
                continue;
            const tp_vec3d middle = {(double)((size_t)b->x * BLOCK + x + 1) - FARTHEST_CELLS,
                                     (double)((size_t)b->y * BLOCK + y + 1) - FARTHEST_CELLS, 0};
            turn.t = tp_subd(tp_scaled(middle, e->window_m / 2), pivot);
            offer(starts, &(tp_voted_pose){turn, votes}, e->prior.pivot);
            least = votes_to_beat(starts);
        }
}

/* Leaves the accumulator empty. */
static void count_heading(tp_voted_poses *starts, tp_pose_accumulator *accumulator, size_t heading)
{
    const tp_hough_search *e = accumulator->search;
    const double angle = 2 * M_PI * (double)heading / (double)e->headings;
    accumulator->cosine = (float)cos(angle), accumulator->sine = (float)sin(angle);
    e->cast(accumulator, e->voters, heading);
    const tp_pose turn = tp_pose_from_euler(0, 0, angle, (tp_vec3d){0, 0, 0});
    for (size_t i = 0; i < accumulator->count; i++)
        count_block(starts, &accumulator->blocks[i], e, turn);
    accumulator->count = 0;
    if (accumulator->slots)
        memset(accumulator->slots, 0, accumulator->slot_count * sizeof *accumulator->slots);
}

enum { SECTORS = 12 }; /* of the headings; fixed, so that the threads do not change the result */

typedef struct {
    const tp_hough_search *search;
    tp_voted_poses peaks[SECTORS];
} sectored_search;

static tp_status search_sector(void *user, size_t sector, tp_context *ctx)
{
    sectored_search *s = user;
    const size_t headings = s->search->headings;
    tp_pose_accumulator accumulator = {.search = s->search};
    for (size_t heading = sector * headings / SECTORS;
         heading < (sector + 1) * headings / SECTORS && !ctx->cancelled; heading++)
        count_heading(&s->peaks[sector], &accumulator, heading);
    free(accumulator.blocks);
    free(accumulator.slots);
    return accumulator.failed ? TP_FAIL_MEMORY(ctx) : tp_check_cancelled(ctx);
}

tp_status tp_find_hough_peaks(tp_voted_poses *starts, const tp_hough_search *search,
                              tp_context *ctx)
{
    starts->count = 0;
    sectored_search s = {.search = search};
    TP_TRY(tp_run_jobs(&(tp_jobs){search_sector, &s, .count = SECTORS}, ctx));
    for (size_t sector = 0; sector < SECTORS; sector++)
        for (size_t i = 0; i < s.peaks[sector].count; i++)
            offer(starts, &s.peaks[sector].at[i], search->prior.pivot);
    return TP_OK;
}
