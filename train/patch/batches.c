#include "train/patch/batches.h"

#include "core/threads/parallel.h"

#define TP_SETTINGS tp_batch_settings
const tp_key tp_batch_keys[] = {
    TP_WHOLE(batches, "16", 1, 256,
             "Batches in a step. A batch is a source list and a target list."),
    TP_WHOLE(length, "10", 3, TP_LONGEST_LIST, "Patches in a list."),
    TP_WHOLE(distinct, "0", 0, 1e9,
             "Training goes round this many batches. 0 always draws new ones."),
    TP_NUMBER(reach_m, "30", 0.1, 1e5,
              "A batch's cells lie this near to its first, as those of one static scan would."),
    TP_WHOLES(source_scans, "[0, 3]", 0, 1e6,
              "Without a map, a source joins this many even scans in a row; 0 is all of them. Each "
              "entry gets an equal share of the batches."),
    TP_NUMBER(tilt_deg, "10", 0, 180, "The true pose has a roll and a pitch from 0 to this,"),
    TP_NUMBER(yaw_deg, "30", 0, 360, "a yaw from 0 to this,"),
    TP_NUMBER(shift_m, "30", 0, 1e4, "an x and a y from 0 to this,"),
    TP_NUMBER(rise_m, "10", 0, 1e4, "and a z from 0 to this."),
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_cell_augment_settings
const tp_key tp_cell_augment_keys[] = {
    TP_FLAG(free_cells, "true",
            "Cut cells at any place and heading, not on the grid, and turn and mirror each batch."),
    TP_NUMBER(shift_m, "2.5", 0, 100,
              "A target's cell lies up to this far from its source's (with free cells, up to a "
              "share of this that is drawn for each batch),"),
    TP_NUMBER(turn_deg, "45", 0, 45, "and is turned against it by up to this,"),
    TP_NUMBER(aligned_share, "0.3", 0, 1, "except in this share of the batches."),
    {0},
};

enum { CHOICE_STREAM, POSE_STREAM, PATCH_STREAMS };

static double weight_of(const tp_site_source *source, const tp_batch_sampler *s)
{
    size_t cells = source->cells[s->part].count;
    return cells < s->settings.length ? 0 : source->cell_weight * (double)cells;
}

/* Of items offered one by one, keeps each with a chance in proportion to its weight. */
static bool takes_over(double *total, double weight, tp_random *random)
{
    *total += weight;
    return tp_random_uniform(random, 0, *total) < weight;
}

typedef struct {
    const tp_patch_site *site;
    const tp_site_source *source;
    tp_vec3 middles[TP_LONGEST_LIST];
} choice;

static bool choose_source(choice *c, const tp_batch_sampler *s, tp_random *random)
{
    double of_sites = 0, of_sources = 0;
    c->site = s->sites;
    c->source = NULL;
    for (size_t i = 0; i < s->site_count; i++)
        c->site = takes_over(&of_sites, s->sites[i].weight, random) ? &s->sites[i] : c->site;
    for (size_t i = 0; i < c->site->source_count; i++)
        if (takes_over(&of_sources, weight_of(&c->site->sources[i], s), random))
            c->source = &c->site->sources[i];
    return c->source != NULL;
}

static bool choose_cells(choice *c, const tp_batch_sampler *s, tp_random *random)
{
    const tp_points cells = c->source->cells[s->part];
    const size_t first = tp_random_below(random, cells.count), others = s->settings.length - 1;
    const float reach2 = (float)(s->settings.reach_m * s->settings.reach_m);
    size_t seen = 0;
    c->middles[0] = cells.at[first];
    for (size_t i = 0; i < cells.count; i++) {
        if (i == first || tp_distance2(cells.at[i], cells.at[first]) > reach2)
            continue;
        /* A reservoir that is also shuffled. */
        size_t slot = tp_random_below(random, ++seen);
        if (seen <= others && slot + 1 < seen)
            c->middles[seen] = c->middles[1 + slot];
        if (slot < others)
            c->middles[1 + slot] = cells.at[i];
    }
    return seen >= others;
}

static tp_vec3 random_in_box(tp_random *random, double side, double height)
{
    double x = tp_random_uniform(random, -side, side), y = tp_random_uniform(random, -side, side);
    return tp_narrow((tp_vec3d){x, y, tp_random_uniform(random, -height, height)});
}

static tp_vec3 random_in_ball(tp_random *random, double radius)
{
    for (;;) {
        tp_vec3 p = random_in_box(random, 1, 1);
        if (tp_length(p) <= 1)
            return tp_scale(p, (float)radius);
    }
}

/* How much of the greatest shift a batch's cells may get. 0 leaves them aligned. */
static double draw_severity(const tp_cell_augment_settings *a, tp_random *random)
{
    if (tp_random_uniform(random, 0, 1) < a->aligned_share)
        return 0;
    return a->free_cells ? tp_random_uniform(random, 0, 1) : 1;
}

static tp_patch_cell displaced(tp_patch_cell cell, const tp_cell_augment_settings *a,
                               double severity, tp_random *random)
{
    if (severity == 0)
        return cell;
    cell.middle = tp_add(cell.middle, random_in_ball(random, severity * a->shift_m));
    cell.yaw += (float)(tp_random_uniform(random, -a->turn_deg, a->turn_deg) / TP_DEGREES);
    return cell;
}

/* The source's cell and the target's. Free cells that come out too empty are drawn again. */
static void place_cells(tp_patch_cell cells[2], const choice *c, size_t index,
                        const tp_batch_sampler *s, double severity, tp_random *random)
{
    enum { ATTEMPTS = 6 };
    const tp_cell_settings *size = &s->cells;
    for (size_t attempt = 0; s->augment.free_cells && attempt < ATTEMPTS; attempt++) {
        tp_vec3 offset = random_in_box(random, size->width_m / 2, size->height_m / 2);
        cells[0] = (tp_patch_cell){tp_add(c->middles[index], offset),
                                   (float)tp_random_uniform(random, 0, M_PI / 2)};
        cells[1] = displaced(cells[0], &s->augment, severity, random);
        if (tp_cell_is_full(&c->source->cloud, size, cells[0]) &&
            tp_cell_is_full(&c->site->target, size, cells[1]))
            return;
    }
    cells[0] = (tp_patch_cell){c->middles[index], 0};
    cells[1] = displaced(cells[0], &s->augment, s->augment.free_cells ? 0 : severity, random);
}

static tp_pose draw_truth(const tp_batch_settings *s, tp_random *random)
{
    const double most[] = {s->tilt_deg / TP_DEGREES,
                           s->tilt_deg / TP_DEGREES,
                           s->yaw_deg / TP_DEGREES,
                           s->shift_m,
                           s->shift_m,
                           s->rise_m};
    double v[TP_COUNT(most)];
    for (size_t i = 0; i < TP_COUNT(most); i++)
        v[i] = tp_random_uniform(random, 0, most[i]);
    return tp_pose_from_euler(v[0], v[1], v[2], (tp_vec3d){v[3], v[4], v[5]});
}

/* T_batch_site, about the first cell. It may mirror. */
static tp_pose draw_frame(tp_vec3 origin, bool any_heading, tp_random *random)
{
    tp_pose T = tp_pose_from_euler(0, 0, any_heading ? tp_random_uniform(random, 0, 2 * M_PI) : 0,
                                   (tp_vec3d){0, 0, 0});
    if (any_heading && tp_random_below(random, 2))
        T.R[0][0] *= -1, T.R[0][1] *= -1;
    T.t = tp_scaled(tp_pose_rotate(&T, tp_widen(origin)), -1);
    return T;
}

static void cut_and_move(tp_patch_batches *out, tp_patch_point *points, size_t index,
                         const tp_cell_cloud *cloud, const tp_cell_settings *s, tp_patch_cell cell,
                         const tp_pose *T, tp_random *random)
{
    tp_patch_point *patch = points + index * s->points;
    tp_vec3 centre = tp_cell_cut(patch, &out->cell_counts[index], cloud, s, cell, random);
    for (size_t i = 0; i < s->points; i++) {
        patch[i].at = tp_pose_turn(T, patch[i].at);
        patch[i].shape.normal = tp_pose_turn(T, patch[i].shape.normal);
    }
    out->centres[index] = tp_pose_move(T, centre);
}

/* What the pairs of a batch share. */
typedef struct {
    choice chosen;
    tp_pose T_source_site, T_target_site;
    double severity;
    tp_random random;
} batch_plan;

static bool plan_batch(batch_plan *plan, tp_pose *truth, const tp_batch_sampler *s,
                       tp_random random)
{
    enum { ATTEMPTS = 1000 };
    choice *c = &plan->chosen;
    tp_random choosing = tp_random_fork(&random, CHOICE_STREAM),
              posing = tp_random_fork(&random, POSE_STREAM);
    for (size_t attempt = 0; !choose_source(c, s, &choosing) || !choose_cells(c, s, &choosing);)
        if (++attempt == ATTEMPTS)
            return false;
    *truth = draw_truth(&s->settings, &posing);
    /* The source's origin is among its cells, as a scanner's would be. */
    plan->T_target_site = draw_frame(c->middles[0], s->augment.free_cells, &posing);
    plan->T_target_site.t = tp_addd(plan->T_target_site.t, truth->t);
    plan->T_source_site = tp_pose_compose(tp_pose_inverse(*truth), plan->T_target_site);
    plan->severity = draw_severity(&s->augment, &posing);
    plan->random = random;
    return true;
}

static void cut_pair(tp_patch_batches *out, tp_patch_point *points, size_t at,
                     const batch_plan *plan, const tp_batch_sampler *s)
{
    const choice *c = &plan->chosen;
    const size_t i = at % out->length, partner = at + out->count * out->length;
    tp_random stream = tp_random_fork(&plan->random, PATCH_STREAMS + i);
    tp_patch_cell cells[2];
    place_cells(cells, c, i, s, plan->severity, &stream);
    out->places[at] = (tp_cell_place){c->site, cells[0].middle};
    cut_and_move(out, points, at, &c->source->cloud, &s->cells, cells[0], &plan->T_source_site,
                 &stream);
    cut_and_move(out, points, partner, &c->site->target, &s->cells, cells[1], &plan->T_target_site,
                 &stream);
}

typedef struct {
    tp_patch_batches *batches;
    tp_patch_point *points;
    batch_plan *plans;
    const tp_batch_sampler *sampler;
    size_t first;
    atomic_size_t planned;
} drawing;

static void plan_one(void *user, size_t i)
{
    drawing *d = user;
    const size_t distinct = d->sampler->settings.distinct,
                 number = distinct ? (d->first + i) % distinct : d->first + i;
    d->planned += plan_batch(&d->plans[i], &d->batches->truths[i], d->sampler,
                             tp_random_fork(&d->sampler->random, number));
}

static void cut_one(void *user, size_t at)
{
    const drawing *d = user;
    cut_pair(d->batches, d->points, at, &d->plans[at / d->sampler->settings.length], d->sampler);
}

tp_status tp_patch_batches_draw(tp_patch_batches *batches, tp_arena *arena,
                                const tp_batch_sampler *sampler, size_t first, size_t count,
                                tp_context *ctx)
{
    const tp_batch_settings *s = &sampler->settings;
    const size_t pairs = count * s->length, size = sampler->cells.points;
    tp_patch_point *points = TP_NEW(arena, tp_patch_point, 2 * pairs * size);
    *batches = (tp_patch_batches){count,
                                  s->length,
                                  {points, 2 * pairs, .size = size},
                                  TP_NEW(arena, size_t, 2 * pairs),
                                  TP_NEW(arena, tp_vec3, 2 * pairs),
                                  TP_NEW(arena, tp_cell_place, pairs),
                                  TP_NEW(arena, tp_pose, count)};
    batch_plan *plans = TP_NEW(arena, batch_plan, count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    drawing d = {batches, points, plans, sampler, .first = first};
    tp_for(count, 1, plan_one, &d);
    if (d.planned < count)
        return TP_FAIL_INPUT(
            ctx,
            "%s: it is too small or sparse for samples.length = %zu cells within "
            "samples.reach_m = %g; try a smaller patches.width_m or patches.fewest_points",
            sampler->sites[0].name, s->length, s->reach_m);
    tp_for(pairs, 1, cut_one, &d);
    return TP_OK;
}

tp_status tp_batch_sampler_check(const tp_batch_sampler *sampler, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_patch_batches batches;
    tp_status status = tp_patch_batches_draw(&batches, &arena, sampler, 0, 1, ctx);
    tp_arena_free(&arena);
    return status;
}

bool tp_is_same_cell(tp_cell_place a, tp_cell_place b, const tp_cell_settings *settings)
{
    const double OF_A_CELL = 0.75;
    tp_vec3 apart = tp_sub(a.middle, b.middle);
    return a.site == b.site && hypotf(apart.x, apart.y) < OF_A_CELL * settings->width_m &&
           fabsf(apart.z) < OF_A_CELL * settings->height_m;
}
