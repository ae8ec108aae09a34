#include "train/patch/site.h"

#include <stdlib.h>
#include <string.h>

#include "core/statistics.h"
#include "datasets/dataset.h"

enum { MOST_POINTS_OF_A_FILE = 1 << 24 };

/* Thinned clouds, each of a file or of half a file. */
typedef struct {
    tp_points *items;
    size_t count;
} pieces;

typedef struct {
    tp_patch_site *site;
    const tp_site_request *request;
    const tp_cell_settings *settings;
    tp_dataset scans, map;
    tp_vec3d origin;
    bool has_origin;
    pieces sources, targets;
    tp_arena scratch;
    tp_context *ctx;
} loader;

static void move_to_site(loader *l, tp_cloud *cloud, const tp_pose *T_world_scan)
{
    tp_pose T = *T_world_scan;
    T.t = tp_pose_apply(T_world_scan, cloud->origin);
    if (!l->has_origin && cloud->count)
        l->origin = T.t, l->has_origin = true;
    T.t = tp_subd(T.t, l->origin);
    for (size_t i = 0; i < cloud->count; i++)
        cloud->points[i] = tp_pose_move(&T, cloud->points[i]);
}

/* Moves a random half of the points to the front, and returns how many. */
static size_t deal_points(tp_cloud *cloud)
{
    size_t front = 0;
    for (size_t i = 0; i < cloud->count; i++)
        if (tp_mix(i) & 1) {
            tp_vec3 other = cloud->points[front];
            cloud->points[front++] = cloud->points[i];
            cloud->points[i] = other;
        }
    return front;
}

static tp_status add_piece(loader *l, pieces *side, tp_points points)
{
    tp_arena work = {0};
    tp_points thinned = {0};
    tp_status status = tp_thin(&thinned, &work, points, (float)l->settings->voxel_m, l->ctx);
    tp_vec3 *kept = status == TP_OK ? TP_NEW(&l->scratch, tp_vec3, thinned.count) : NULL;
    for (size_t i = 0; kept && i < thinned.count; i++)
        kept[i] = thinned.at[i];
    side->items[side->count++] = (tp_points){kept, thinned.count};
    tp_arena_free(&work);
    return status == TP_OK && !kept ? TP_FAIL_MEMORY(l->ctx) : status;
}

/* With no `side`, each side gets half of the file's points. */
static tp_status add_file(loader *l, pieces *side, const tp_dataset *set, size_t index)
{
    tp_cloud cloud = {0};
    tp_status status = tp_dataset_load(&cloud, set, index, MOST_POINTS_OF_A_FILE, l->ctx);
    if (status == TP_OK && cloud.count) {
        move_to_site(l, &cloud, &set->scans[index].T_world_scan);
        size_t front = side ? cloud.count : deal_points(&cloud);
        status = add_piece(l, side ? side : &l->sources, (tp_points){cloud.points, front});
        if (status == TP_OK && !side)
            status =
                add_piece(l, &l->targets, (tp_points){cloud.points + front, cloud.count - front});
    }
    tp_cloud_free(&cloud);
    return status;
}

static tp_status open_sets(loader *l)
{
    const tp_site_request *r = l->request;
    const tp_reading of_map = tp_reading_without_range(&r->reading);
    if (r->scans[0])
        TP_TRY(tp_dataset_open_as(&l->scans, r->scans, r->range, NULL, &r->reading, l->ctx));
    if (r->map[0])
        TP_TRY(tp_dataset_open_as(&l->map, r->map, r->scans[0] ? NULL : r->range, NULL, &of_map,
                                  l->ctx));
    if (r->scans[0] && !l->scans.has_poses)
        return TP_FAIL_INPUT(
            l->ctx,
            "%s: the patch network needs the scans' poses; add poses.txt. If these are "
            "tiles in the world frame, give them as a map, such as data.train_map",
            r->scans);
    if (!r->map[0] && l->scans.count < 2)
        return TP_FAIL_INPUT(l->ctx, "%s: needs two scans or more, or else a map", r->scans);
    l->site->files = l->scans.count + l->map.count;
    l->site->layout = !r->map[0]    ? "even scans against odd scans"
                      : r->scans[0] ? "scans against a map"
                                    : "one map against itself";
    return TP_OK;
}

static tp_status read_files(loader *l)
{
    size_t files = l->site->files;
    l->sources.items = TP_NEW(&l->scratch, tp_points, files);
    l->targets.items = TP_NEW(&l->scratch, tp_points, files);
    if (l->scratch.failed)
        return TP_FAIL_MEMORY(l->ctx);
    for (size_t i = 0; i < files; i++) {
        if (i < l->scans.count)
            TP_TRY(
                add_file(l, l->map.count || i % 2 == 0 ? &l->sources : &l->targets, &l->scans, i));
        else
            TP_TRY(add_file(l, l->scans.count ? &l->targets : NULL, &l->map, i - l->scans.count));
        TP_TRY(tp_report_fraction(l->ctx, "reading", (double)(i + 1) / (double)files));
    }
    return TP_OK;
}

static tp_status join(tp_cell_cloud *cloud, loader *l, const tp_points *parts, size_t count)
{
    tp_points all = {0};
    for (size_t i = 0; i < count; i++)
        all.count += parts[i].count;
    all.at = tp_alloc(all.count, sizeof *all.at);
    if (!all.at)
        return TP_FAIL_MEMORY(l->ctx);
    for (size_t i = 0, at = 0; i < count; at += parts[i++].count)
        memcpy(all.at + at, parts[i].at, parts[i].count * sizeof *all.at);
    tp_status status = tp_cell_cloud_build(cloud, &l->site->arena, all, l->settings, l->ctx);
    free(all.at);
    return status;
}

/* The world's origin is the middle of a cell, so that ground at a height of zero is not split. */
static tp_status find_cells(tp_site_source *source, loader *l)
{
    const tp_cell_settings *s = l->settings;
    tp_vec3d corner = {s->width_m / 2 - fmod(l->origin.x, s->width_m),
                       s->width_m / 2 - fmod(l->origin.y, s->width_m),
                       s->height_m / 2 - fmod(l->origin.z, s->height_m)};
    tp_points all, *kept = &source->cells[TP_CELLS_MAIN];
    TP_TRY(
        tp_cells_on_grid(&all, &l->site->arena, &source->cloud, s, tp_narrow(corner), 1, l->ctx));
    *kept = (tp_points){all.at, 0};
    for (size_t i = 0; i < all.count; i++)
        if (tp_cell_is_full(&l->site->target, s, (tp_patch_cell){all.at[i], 0}))
            kept->at[kept->count++] = all.at[i];
    return TP_OK;
}

static tp_status add_sources(loader *l, size_t group)
{
    tp_patch_site *site = l->site;
    size_t first_source = site->source_count, cells = 0, all = l->sources.count;
    group = group ? group : all;
    for (size_t first = 0; first < all; first += group) {
        tp_site_source *source = &site->sources[site->source_count++];
        TP_TRY(join(&source->cloud, l, l->sources.items + first, TP_MIN(group, all - first)));
        TP_TRY(find_cells(source, l));
        cells += source->cells[TP_CELLS_MAIN].count;
        TP_TRY(tp_report_fraction(l->ctx, "finding cells",
                                  fmin((double)(first + group) / (double)all, 1)));
    }
    for (size_t i = first_source; i < site->source_count; i++)
        site->sources[i].cell_weight = 1 / (double)TP_MAX(cells, 1);
    return TP_OK;
}

/* The cells' coordinates along x or y. */
static void list_coordinates(double *values, const tp_patch_site *site, size_t axis)
{
    for (size_t i = 0; i < site->source_count; i++)
        for (size_t k = 0; k < site->sources[i].cells[TP_CELLS_MAIN].count; k++)
            *values++ = tp_axis(site->sources[i].cells[TP_CELLS_MAIN].at[k], axis);
}

static void split_cells(tp_points cells[TP_CELL_PARTS], size_t axis, double border)
{
    tp_vec3 *at = cells[TP_CELLS_MAIN].at;
    size_t front = 0, count = cells[TP_CELLS_MAIN].count;
    for (size_t i = 0; i < count; i++)
        if (tp_axis(at[i], axis) <= border) {
            tp_vec3 other = at[front];
            at[front++] = at[i];
            at[i] = other;
        }
    cells[TP_CELLS_MAIN].count = front;
    cells[TP_CELLS_HELD_BACK] = (tp_points){at + front, count - front};
}

static tp_status hold_back(loader *l)
{
    size_t count = tp_patch_site_cells(l->site, TP_CELLS_MAIN);
    double *values = TP_NEW(&l->scratch, double, count), lengths[2], borders[2];
    if (!values)
        return TP_FAIL_MEMORY(l->ctx);
    for (size_t axis = 0; axis < 2; axis++) {
        list_coordinates(values, l->site, axis);
        lengths[axis] = tp_quantile(values, count, 1) - tp_quantile(values, count, 0);
        borders[axis] = tp_quantile(values, count, 1 - l->request->held_back_share);
    }
    size_t longer = lengths[1] > lengths[0];
    for (size_t i = 0; i < l->site->source_count; i++)
        split_cells(l->site->sources[i].cells, longer, borders[longer]);
    return TP_OK;
}

static tp_status load(loader *l)
{
    tp_patch_site *site = l->site;
    TP_TRY(open_sets(l));
    TP_TRY(read_files(l));
    TP_TRY(join(&site->target, l, l->targets.items, l->targets.count));
    tp_counts groups = l->request->source_scans;
    if (l->map.count || groups.count == 0)
        groups = (tp_counts){1, {l->map.count && l->scans.count ? 1 : 0}};
    site->sources = TP_NEW_ZEROED(&site->arena, tp_site_source, groups.count * l->sources.count);
    if (!site->sources)
        return TP_FAIL_MEMORY(l->ctx);
    for (size_t i = 0; i < groups.count; i++)
        TP_TRY(add_sources(l, groups.items[i]));
    if (tp_patch_site_cells(site, TP_CELLS_MAIN) == 0)
        return TP_FAIL_INPUT(l->ctx,
                             "%s: no cell has patches.fewest_points = %zu on both sides (%s); is "
                             "all of it in one world frame, and in metres?",
                             site->name, l->settings->fewest_points, site->layout);
    return hold_back(l);
}

tp_status tp_patch_site_open(tp_patch_site *site, const tp_site_request *request,
                             const tp_cell_settings *settings, tp_context *ctx)
{
    *site = (tp_patch_site){.name = request->scans[0] ? request->scans : request->map, .weight = 1};
    loader l = {site, request, settings, .ctx = ctx};
    tp_status status = load(&l);
    tp_dataset_free(&l.scans);
    tp_dataset_free(&l.map);
    tp_arena_free(&l.scratch);
    return status;
}

void tp_patch_site_free(tp_patch_site *site)
{
    tp_arena_free(&site->arena);
    *site = (tp_patch_site){0};
}

size_t tp_patch_site_cells(const tp_patch_site *site, tp_cell_part part)
{
    size_t count = 0;
    for (size_t i = 0; i < site->source_count; i++)
        count += site->sources[i].cells[part].count;
    return count;
}
