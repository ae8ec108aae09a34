#include "registration/tasks/locate/airborne/station.h"

#include "core/random.h"
#include "core/threads/parallel.h"
#include "geometry/ground.h"
#include "registration/methods/viewpoint/denoise.h"
#include "registration/tasks/locate/airborne/surfels.h"

enum { FEWEST_VOXELS = 300, FEWEST_UPRIGHT = 100, UPRIGHT_SAMPLE = 4000, GROUND_SAMPLE = 1200 };
static const float FINEST_VOXEL_M = 0.25f;
static const float GROUND_TOLERANCE_M = 0.25f, GROUND_REACH_M = 20, TRAFFIC_M = 2.5f;
/* A voxel with no other this near is dust or a bird; it would rule its pixel of the image. */
static const float LONELY_M = 1, LONELY_PER_M = 0.05f;

static tp_status drop_lonely(tp_points *voxels, tp_arena *arena, tp_points all, tp_context *ctx)
{
    tp_kdtree tree;
    TP_TRY(tp_kdtree_build(&tree, arena, all.at, all.count, ctx));
    *voxels = (tp_points){all.at, 0};
    for (size_t i = 0; i < all.count; i++) {
        uint32_t near[2];
        tp_vec3 p = voxels->at[voxels->count] = all.at[i];
        voxels->count +=
            tp_kdtree_within(near, 2, &tree, p, LONELY_M + LONELY_PER_M * tp_length(p)) == 2;
    }
    return TP_OK;
}

/* Denoising needs the scanner's very place. */
static tp_status find_voxels(tp_station *station, tp_arena *arena, const tp_cloud *cloud,
                             const tp_stance *stance, tp_context *ctx)
{
    const double started = tp_seconds();
    tp_points points;
    TP_TRY(tp_points_about(&points, arena, cloud, &stance->T_station_points, 1, TP_PANORAMA_REACH_M,
                           ctx));
    const size_t before = points.count;
    if (stance->as_stated)
        TP_TRY(tp_denoise(&points, ctx));
    station->noise = before - points.count;
    station->denoising_seconds = tp_seconds() - started;
    TP_TRY((station->by_lot ? tp_thin_by_lot : tp_thin)(&station->points, arena, points,
                                                        FINEST_VOXEL_M, ctx));
    station->thinning_seconds = tp_seconds() - started - station->denoising_seconds;
    TP_TRY(tp_thin(&points, arena, station->points, TP_STATION_VOXEL_M, ctx));
    TP_TRY(drop_lonely(&station->voxels, arena, points, ctx));
    return tp_kdtree_build(&station->tree, arena, station->voxels.at, station->voxels.count, ctx);
}

static tp_status allot(tp_sample *sample, tp_arena *arena, size_t count, tp_context *ctx)
{
    *sample = (tp_sample){{TP_NEW(arena, tp_vec3, count), count},
                          .shapes = TP_NEW(arena, tp_local_shape, count)};
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static void shape_fine_point(void *user, size_t i)
{
    tp_station *s = user;
    s->fine.shapes[i] = tp_shape_at(s->voxels, &s->tree, s->fine.points.at[i], TP_SHAPE_NEIGHBOURS);
}

static tp_status sample_finely(tp_station *station, tp_arena *arena, const bool *is_ground,
                               tp_context *ctx)
{
    const tp_points voxels = station->voxels;
    uint32_t *lists[2] = {TP_NEW(arena, uint32_t, voxels.count),
                          TP_NEW(arena, uint32_t, voxels.count)};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    size_t counts[2] = {0, 0};
    for (uint32_t i = 0; i < voxels.count; i++)
        if (tp_length(voxels.at[i]) < TP_STATION_REACH_M)
            lists[is_ground[i]][counts[is_ground[i]]++] = i;
    const size_t picks[2] = {TP_MIN(counts[0], UPRIGHT_SAMPLE), TP_MIN(counts[1], GROUND_SAMPLE)};
    tp_sample *fine = &station->fine;
    TP_TRY(allot(fine, arena, picks[0] + picks[1], ctx));
    fine->upright = picks[0], fine->upright_total = counts[0], fine->level_total = counts[1];
    tp_random random = tp_random_seeded(0);
    for (size_t k = 0; k < 2; k++) {
        tp_random_pick(&random, lists[k], counts[k], picks[k]);
        for (size_t i = 0; i < picks[k]; i++)
            fine->points.at[k * picks[0] + i] = voxels.at[lists[k][i]];
    }
    tp_for(fine->points.count, 256, shape_fine_point, station);
    return TP_OK;
}

/* Thinning keeps the order in which voxels are first met, and so that of the two parts. */
static tp_status sample_coarsely(tp_station *station, tp_arena *arena, tp_context *ctx)
{
    const tp_sample *fine = &station->fine;
    tp_sample *coarse = &station->coarse;
    uint32_t *kept;
    size_t count, done = 0;
    TP_TRY(tp_thin_to_indices(&kept, &count, arena, fine->points, TP_COARSE_VOXEL_M, ctx));
    TP_TRY(allot(coarse, arena, count, ctx));
    for (int ground = 0; ground < 2; ground++) {
        coarse->upright = done;
        for (size_t i = 0; i < count; i++) {
            if ((kept[i] >= fine->upright) == ground) {
                coarse->points.at[done] = fine->points.at[kept[i]];
                coarse->shapes[done++] = fine->shapes[kept[i]];
            }
        }
    }
    return TP_OK;
}

/* A given height stands in for ground that was not seen, and the scan is then taken to be level. */
static void find_viewpoint(tp_station *station, double height_m)
{
    tp_viewpoint *viewpoint = &station->viewpoint;
    bool found = tp_stand_at(viewpoint, &station->terrain, (tp_vec3){0, 0, 0}, GROUND_REACH_M);
    if (!found && !(height_m > 0))
        station->fault = "it shows no ground near the scanner; give the scanner's --height";
    if (!found)
        viewpoint->up = (tp_vec3){0, 0, 1};
    if (height_m > 0)
        viewpoint->eye = tp_scale(viewpoint->up, TP_EYE_HEIGHT_M - (float)height_m);
    station->height_m = TP_EYE_HEIGHT_M - tp_dot(viewpoint->eye, viewpoint->up);
}

tp_status tp_station_prepare(tp_station *station, tp_arena *arena, const tp_cloud *cloud,
                             const tp_stance *stance, double height_m, bool by_lot, tp_context *ctx)
{
    *station = (tp_station){.T_station_scan =
                                tp_pose_compose(stance->T_station_points,
                                                tp_pose_translation(tp_scaled(cloud->origin, -1))),
                            .by_lot = by_lot};
    TP_TRY(find_voxels(station, arena, cloud, stance, ctx));
    const tp_points voxels = station->voxels;
    if (voxels.count < FEWEST_VOXELS) {
        station->fault = "it is too small or too sparse for a street; check its units";
        return TP_OK;
    }
    bool *is_ground = TP_NEW(arena, bool, voxels.count);
    if (!is_ground)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_find_ground(is_ground, voxels, GROUND_TOLERANCE_M, ctx));
    TP_TRY(tp_terrain_build(&station->terrain, arena, voxels, is_ground, ctx));
    TP_TRY(sample_finely(station, arena, is_ground, ctx));
    TP_TRY(sample_coarsely(station, arena, ctx));
    find_viewpoint(station, height_m);
    if (station->fine.upright_total < FEWEST_UPRIGHT)
        station->fault = "it shows little but ground; include buildings or trees in the scan";
    TP_TRY(tp_backdrop_build(&station->backdrop, arena, voxels, TP_PANORAMA_REACH_M, ctx));
    return tp_visibility_with_sky(&station->visibility, arena, &station->backdrop, ctx);
}

bool tp_is_among_traffic(const tp_station *station, tp_vec3 place)
{
    const tp_terrain *terrain = &station->terrain;
    tp_neighbour near;
    bool found =
        tp_kdtree_nearest(&near, &terrain->plan, (tp_vec3){place.x, place.y, 0}, 1, INFINITY);
    return place.z < TRAFFIC_M + (found ? terrain->points.at[near.index].z : -station->height_m);
}
