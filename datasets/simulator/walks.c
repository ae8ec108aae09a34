/* Two scenes after ETH's sequences Hauptgebaude and Stairs, each along one walk: an arcade beside a
 * great hall, and a corridor that climbs a flight of steps and leads outdoors. Both run along x
 * from the origin, and fit themselves to the world's stations if it has any. */
#include "datasets/simulator/scenery.h"

/* A rib and a barrel vault are made of this many straight pieces. */
enum { ARC_PIECES = 10 };

/* On the half circle that stands on the y axis. */
static tp_vec3d on_arc(double x, double radius_m, int piece)
{
    const double angle = M_PI * piece / ARC_PIECES;
    return (tp_vec3d){x, radius_m * cos(angle), radius_m * sin(angle)};
}

static void add_rib(tp_simulated_site site, double radius_m)
{
    for (int i = 0; i < ARC_PIECES; i++)
        tp_site_rod(site, on_arc(0, radius_m, i), on_arc(0, radius_m, i + 1), 0.2, 1);
}

static void add_vault(tp_simulated_site site, double length_m, double radius_m)
{
    const tp_pose *T = &site.T_world_site;
    for (int i = 0; i < ARC_PIECES; i++)
        tp_site_sheet(site, tp_pose_apply(T, on_arc(0, radius_m, i)),
                      tp_pose_apply(T, on_arc(length_m, radius_m, i)),
                      tp_pose_apply(T, on_arc(length_m, radius_m, i + 1)),
                      tp_pose_apply(T, on_arc(0, radius_m, i + 1)));
}

static void add_column(tp_simulated_site site, double height_m)
{
    tp_site_box(site, -0.42, 0.42, -0.42, 0.42, 0, 0.5);
    tp_site_solid(site, TP_SOLID_CONE, (tp_cuboid){-0.3, 0.3, -0.3, 0.3, 0.5, height_m}, 0.85, 1);
    tp_site_box(site, -0.4, 0.4, -0.4, 0.4, height_m - 0.3, height_m);
}

static void add_balustrade(tp_simulated_site site, double length_m)
{
    tp_site_box(site, 0, length_m, -0.12, 0.12, 0.9, 1.02);
    for (int i = 1; i < (int)(length_m / 0.3); i++)
        tp_site_rod(site, (tp_vec3d){0.3 * i, 0, 0}, (tp_vec3d){0.3 * i, 0, 0.9}, 0.06, 1);
}

/* A stretch of wall along x that faces -y, with a door set back in it, or something against it. */
static void add_wall(tp_simulated_site site, double length_m, double height_m)
{
    const double middle = length_m * tp_site_draw(site, 0.4, 0.6);
    if (tp_site_chance(site, 0.4)) {
        tp_site_box(site, 0, middle - 0.6, 0, 0.5, 0, height_m);
        tp_site_box(site, middle + 0.6, length_m, 0, 0.5, 0, height_m);
        tp_site_box(site, middle - 0.6, middle + 0.6, 0, 0.5, 2.2, height_m);
        tp_site_box(site, middle - 0.6, middle + 0.6, 0.3, 0.5, 0, 2.2);
        return;
    }
    tp_site_box(site, 0, length_m, 0, 0.5, 0, height_m);
    if (tp_site_chance(site, 0.5))
        tp_site_box(site, middle - 0.7, middle + 0.7, -0.08, 0, 1.1, 2.1);
    if (tp_site_chance(site, 0.6))
        tp_build_prop(tp_site_at(site, middle, -0.35, 0, 0),
                      tp_site_chance(site, 0.5) ? TP_PROP_SEAT : TP_PROP_CLUTTER);
}

typedef struct {
    double bay_m, half_m, column_m;
    int bays;
} arcade;

/* Its wall is at +y, and it opens to -y between columns. */
static void add_arcade(tp_simulated_site site, const arcade *a)
{
    const double length_m = a->bays * a->bay_m, spring_m = a->column_m + a->bay_m / 2;
    tp_site_box(site, 0, length_m, -a->half_m - 0.4, a->half_m + 0.5, -0.4, 0);
    tp_site_box(site, 0, length_m, -a->half_m - 0.3, -a->half_m + 0.1, spring_m - 0.2, 12);
    add_vault(tp_site_at(site, 0, 0, spring_m - 0.2, 0), length_m, a->half_m);
    for (int i = 0; i < a->bays; i++) {
        const tp_simulated_site bay = tp_site_at(site, i * a->bay_m, 0, 0, 0);
        add_column(tp_site_at(bay, 0, -a->half_m, 0, 0), a->column_m);
        add_balustrade(tp_site_at(bay, 0, -a->half_m, 0, 0), a->bay_m);
        add_rib(tp_site_at(bay, a->bay_m / 2, -a->half_m, a->column_m, M_PI / 2),
                a->bay_m / 2 - 0.2);
        add_rib(tp_site_at(bay, 0, 0, spring_m - 0.2, 0), a->half_m - 0.05);
        tp_site_box(bay, -0.35, 0.35, a->half_m - 0.2, a->half_m, 0, spring_m);
        add_wall(tp_site_at(bay, 0, a->half_m, 0, 0), a->bay_m, spring_m);
    }
}

void tp_build_arcade(tp_simulated_site site, double size_m)
{
    const double HALL_M = 16, STOREY_M = 6, ROOF_M = 12, walk_m = size_m - 36;
    const tp_world *world = site.world;
    tp_cuboid walk = {0, walk_m, 0, 0, 0, 0};
    for (const tp_vec3d *s = world->stations; s < world->stations + world->station_count; s++)
        walk = (tp_cuboid){fmin(walk.x0, s->x),
                           fmax(walk.x1, s->x),
                           fmin(walk.y0, s->y),
                           fmax(walk.y1, s->y),
                           0,
                           0};
    arcade a = {tp_site_draw(site, 3.2, 4), 2 + (walk.y1 - walk.y0) / 2, 3, 0};
    a.bays = (int)((walk.x1 - walk.x0 + 36) / a.bay_m);
    const double length_m = a.bays * a.bay_m, across_m = HALL_M + 2 * a.half_m;
    tp_world_add_way(site.world, (tp_way){{0, 0, 0}, {walk_m, 0, 0}, 0.5, false});
    site = tp_site_at(site, walk.x0 - 18, (walk.y0 + walk.y1) / 2, 0, 0);
    site.classification = TP_CLASS_BUILDING;
    add_arcade(site, &a);
    add_arcade(tp_site_at(site, length_m, -across_m, 0, M_PI), &a);
    const double y0 = -across_m - a.half_m, y1 = a.half_m;
    tp_site_box(site, -0.5, 0, y0, y1, -STOREY_M, ROOF_M);
    tp_site_box(site, length_m, length_m + 0.5, y0, y1, -STOREY_M, ROOF_M);
    tp_site_box(site, 0, length_m, y0, y1, -STOREY_M - 0.4, -STOREY_M);
    tp_site_box(site, 0, length_m, y0, y1, ROOF_M, ROOF_M + 0.4);
    tp_site_box(site, 0, length_m, y0, y0 + 2 * a.half_m, -STOREY_M, -0.4);
}

typedef struct {
    double foot_m, top_m, door_m; /* along x: the flight's two ends, and the way out */
    double rise_m;
    double y0, y1; /* of the walk, up to the door */
} flight;

static flight fit_flight(const tp_world *world)
{
    const double LEVEL_M = 0.08, PORCH_M = 1.2;
    if (world->station_count == 0)
        return (flight){4, 5.5, 8.5, 1, 0, 0};
    const tp_vec3d *last = &world->stations[world->station_count - 1];
    flight f = {0, last->x, last->x - PORCH_M, fmax(last->z, 0), 0, 0};
    for (const tp_vec3d *s = world->stations; s <= last; s++) {
        if (s->z < LEVEL_M)
            f.foot_m = fmax(f.foot_m, s->x);
        if (s->z > f.rise_m - LEVEL_M)
            f.top_m = fmin(f.top_m, s->x);
        if (s->x < f.door_m)
            f.y0 = fmin(f.y0, s->y), f.y1 = fmax(f.y1, s->y);
    }
    f.top_m = fmax(f.top_m, f.foot_m + 0.3);
    f.door_m = fmax(f.door_m, f.top_m + 1);
    return f;
}

/* A pavement along the building, with trees and parked things, and houses across the street. */
static void add_street(tp_simulated_site site, double half_m)
{
    site.classification = TP_CLASS_GROUND;
    tp_site_box(site, 0, 40, -half_m, half_m, -0.4, 0);
    site.classification = TP_CLASS_OTHER;
    for (int i = 0; i < (int)(half_m / 3); i++) {
        const double y = 6 * i - half_m + tp_site_draw(site, 0, 3);
        tp_build_prop(tp_site_at(site, 4.5, y, 0, M_PI / 2), TP_PROP_KERBSIDE);
        if (i % 2)
            tp_build_tree(tp_site_at(site, 7, y, 0, 0), 1, 9);
        for (int k = 0; k < 3; k++) /* piers and sills */
            tp_site_box(site, 0, 0.15, y + 2 * k, y + 2 * k + 0.4, k == 1 ? 3 : 2.6, 14);
    }
    site.classification = TP_CLASS_BUILDING;
    tp_site_box(site, 16, 30, -half_m, half_m, 0, 15);
}

void tp_build_stairwell(tp_simulated_site site, double size_m)
{
    const double STEP_M = 0.17, BEHIND_M = 7;
    const flight f = fit_flight(site.world);
    const double y0 = f.y0 - 0.9, y1 = f.y1 + 0.9, ceiling_m = f.rise_m + 2.8;
    const tp_vec3d corners[] = {{0, 0, 0},
                                {f.foot_m, 0, 0},
                                {f.top_m, 0, f.rise_m},
                                {f.door_m + 1.5, 0, f.rise_m},
                                {f.door_m + 1.5, size_m / 4, f.rise_m}};
    for (size_t i = 1; i < sizeof corners / sizeof *corners; i++)
        tp_world_add_way(site.world, (tp_way){corners[i - 1], corners[i], 0.2, false});
    site.classification = TP_CLASS_BUILDING;
    tp_site_box(site, -BEHIND_M, f.door_m, y0 - 0.5, y1 + 0.5, -0.4, 0);
    tp_site_box(site, -BEHIND_M - 0.5, -BEHIND_M, y0, y1, 0, ceiling_m);
    tp_site_box(site, -BEHIND_M, f.foot_m - 1, y0, y1, 2.7, ceiling_m);
    tp_site_box(site, -BEHIND_M, f.door_m, y0 - 0.5, y1 + 0.5, ceiling_m, 15);
    const int steps = (int)lround(f.rise_m / STEP_M), walls = (int)((f.foot_m + BEHIND_M) / 2.5);
    for (int i = 0; i < steps; i++)
        tp_site_box(site, f.foot_m + (f.top_m - f.foot_m) * i / steps, f.door_m, y0, y1, 0,
                    f.rise_m * (i + 1) / steps);
    for (int i = 0; i <= walls; i++) {
        const double each_m = (f.foot_m + BEHIND_M) / walls, x = i * each_m - BEHIND_M,
                     length_m = i < walls ? each_m : f.door_m - f.foot_m,
                     floor_m = i < walls ? 0 : f.rise_m;
        add_wall(tp_site_at(site, x, y1, floor_m, 0), length_m, ceiling_m);
        add_wall(tp_site_at(site, x + length_m, y0, floor_m, M_PI), length_m, ceiling_m);
    }
    for (int side = 0; side < 2; side++) {
        const double y = side ? y1 : y0, out = side ? 1 : -1, end = y + out * size_m / 2;
        tp_site_box(site, f.foot_m, f.door_m, fmin(y, y + out), fmax(y, y + out), 0, f.rise_m);
        tp_site_rod(site, (tp_vec3d){f.foot_m, y - 0.08 * out, 0.9},
                    (tp_vec3d){f.top_m, y - 0.08 * out, f.rise_m + 0.9}, 0.025, 1);
        tp_site_box(site, f.door_m - 0.3, f.door_m, fmin(y - 0.35 * out, end),
                    fmax(y - 0.35 * out, end), f.rise_m, 15);
    }
    tp_site_box(site, f.door_m - 0.3, f.door_m, y0, y1, f.rise_m + 2.2, ceiling_m);
    add_street(tp_site_at(site, f.door_m, 0, f.rise_m, 0), size_m / 2);
}
