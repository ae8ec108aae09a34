/* Vehicles, or people, that follow the scanner's route at speeds of their own. Some keep pace with
 * it, some overtake, and some come towards it. They stand still during a scan. */
#include "datasets/simulator/scanner.h"
#include "datasets/simulator/scenery.h"

enum { TRAFFIC_STREAM = 1 << 30 };

/* Each stays within a stretch about the scanner: one that leaves it comes back at its other end. */
static void add_one(tp_simulated_site site, const tp_simulation *simulation, size_t index)
{
    const bool drives = tp_scene_of(&simulation->options)->has_roads;
    const double stretch_m = drives ? 100 : 24,
                 own_m = (double)index * simulation->options.spacing_m;
    const bool oncoming = tp_site_chance(site, 0.4);
    const double pace = tp_site_chance(site, 0.5) ? 1 : tp_site_draw(site, 0.6, 1.5);
    const double ahead_m = remainder(
        tp_site_draw(site, 0, stretch_m) + ((oncoming ? -pace : pace) - 1) * own_m, stretch_m);
    const tp_tour_point point = tp_tour_at(&simulation->tour, own_m + ahead_m);
    const double lane = oncoming ? 1 : tp_site_count(site, -1, 0),
                 aside_m = lane * fmin(drives ? 2.8 : 1.2, 0.7 * point.half_width_m);
    site = tp_site_on_slope(tp_site_at(site, point.place.x, point.place.y, 0, point.yaw), 0,
                            aside_m, oncoming ? M_PI : 0);
    const tp_vec3d from_scanner = tp_pose_apply(
        (const tp_pose[]){tp_pose_inverse(site.T_world_site)}, simulation->poses[index].t);
    if (fabs(from_scanner.x) > (drives ? 7 : 1) || fabs(from_scanner.y) > (drives ? 1.8 : 1))
        tp_build_prop(site, drives ? TP_PROP_VEHICLE : TP_PROP_PERSON);
}

tp_status tp_add_traffic(tp_sweep *sweep, tp_world *moving, const tp_simulation *simulation,
                         size_t index, tp_context *ctx)
{
    moving->terrain = simulation->world.terrain;
    for (size_t i = 0; i < simulation->options.traffic; i++) {
        tp_random random = tp_random_fork(&simulation->random, TRAFFIC_STREAM + i);
        add_one((tp_simulated_site){moving, &random, tp_pose_identity(), 0, TP_CLASS_OTHER, 100},
                simulation, index);
    }
    if (moving->failed)
        return TP_FAIL_MEMORY(ctx);
    return moving->solid_count
               ? tp_bvh_build(&sweep->traffic, moving->solids, moving->solid_count, ctx)
               : TP_OK;
}
