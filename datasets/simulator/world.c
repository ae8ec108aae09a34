#include "datasets/simulator/world.h"

#include <stdlib.h>

#include "core/memory.h"

static bool make_room(tp_world *world, void *array, size_t *capacity, size_t count, size_t size)
{
    tp_context silent;
    world->failed = world->failed || tp_reserve(array, capacity, count + 1, size, &silent) != TP_OK;
    return !world->failed;
}

void tp_world_add_way(tp_world *world, tp_way way)
{
    way.from.z = way.to.z = 0;
    if (make_room(world, &world->ways, &world->way_capacity, world->way_count, sizeof(tp_way)))
        world->ways[world->way_count++] = way;
}

void tp_world_free(tp_world *world)
{
    free(world->solids);
    free(world->ways);
    *world = (tp_world){0};
}

double tp_terrain_height(const tp_simulated_terrain *terrain, double x, double y)
{
    double height_m = 0;
    for (size_t i = 0; i < TP_TERRAIN_WAVES; i++)
        height_m +=
            terrain->waves[i].height_m * sin(terrain->waves[i].per_x * x +
                                             terrain->waves[i].per_y * y + terrain->waves[i].phase);
    return height_m;
}

/* The angle at which the ground rises across a wheelbase. */
static double rise(const tp_simulated_terrain *terrain, double x, double y, double heading)
{
    double dx = cos(heading), dy = sin(heading);
    return atan2(
        tp_terrain_height(terrain, x + dx, y + dy) - tp_terrain_height(terrain, x - dx, y - dy), 2);
}

tp_pose tp_terrain_pose(const tp_simulated_terrain *terrain, double x, double y, double yaw)
{
    return tp_pose_from_euler(rise(terrain, x, y, yaw + M_PI / 2), -rise(terrain, x, y, yaw), yaw,
                              (tp_vec3d){x, y, tp_terrain_height(terrain, x, y)});
}

tp_simulated_site tp_site_at(tp_simulated_site site, double x, double y, double z, double yaw)
{
    site.T_world_site =
        tp_pose_compose(site.T_world_site, tp_pose_from_euler(0, 0, yaw, (tp_vec3d){x, y, z}));
    return site;
}

tp_simulated_site tp_site_on_ground(tp_simulated_site site, double x, double y, double yaw)
{
    site = tp_site_at(site, x, y, 0, yaw);
    tp_vec3d *place = &site.T_world_site.t;
    place->z = tp_terrain_height(&site.world->terrain, place->x, place->y) + site.paving_m;
    return site;
}

tp_simulated_site tp_site_on_slope(tp_simulated_site site, double x, double y, double yaw)
{
    tp_pose T = tp_site_at(site, x, y, 0, yaw).T_world_site;
    site.T_world_site = tp_terrain_pose(&site.world->terrain, T.t.x, T.t.y, tp_pose_euler(&T).z);
    site.T_world_site.t.z += site.paving_m;
    return site;
}

tp_simulated_site tp_site_along(tp_simulated_site site, tp_vec3d from, tp_vec3d to)
{
    site.T_world_site = tp_pose_identity();
    return tp_site_on_ground(site, from.x, from.y, atan2(to.y - from.y, to.x - from.x));
}

tp_simulated_site tp_site_moving(tp_simulated_site site)
{
    site.random = &site.world->visit;
    return site;
}

static void add_solid(tp_simulated_site site, tp_solid solid)
{
    tp_world *world = site.world;
    solid.classification = (uint8_t)site.classification;
    solid.echo_percent = (uint8_t)site.echo_percent;
    if (make_room(world, &world->solids, &world->solid_capacity, world->solid_count, sizeof solid))
        world->solids[world->solid_count++] = solid;
}

/* `halves` run from the centre to three faces. */
static void add_shape(tp_simulated_site site, tp_solid_shape shape, tp_vec3d centre,
                      const tp_vec3d halves[3], double first, double second)
{
    tp_solid solid = {.centre = tp_narrow(tp_pose_apply(&site.T_world_site, centre)),
                      .top = {(float)first, (float)second},
                      .shape = (uint8_t)shape};
    for (size_t i = 0; i < 3; i++)
        solid.axes[i] = tp_narrow(tp_pose_rotate(
            &site.T_world_site, tp_scaled(halves[i], 1 / tp_dotd(halves[i], halves[i]))));
    add_solid(site, solid);
}

void tp_site_solid(tp_simulated_site site, tp_solid_shape shape, tp_cuboid cuboid, double first,
                   double second)
{
    tp_vec3d low = {cuboid.x0, cuboid.y0, cuboid.z0}, high = {cuboid.x1, cuboid.y1, cuboid.z1};
    tp_vec3d half = tp_scaled(tp_subd(high, low), 0.5);
    if (half.x > 1e-3 && half.y > 1e-3 && half.z > 1e-3)
        add_shape(site, shape, tp_addd(low, half),
                  (tp_vec3d[]){{half.x, 0, 0}, {0, half.y, 0}, {0, 0, half.z}}, first, second);
}

void tp_site_box(tp_simulated_site site, double x0, double x1, double y0, double y1, double z0,
                 double z1)
{
    tp_site_solid(site, TP_SOLID_BOX, (tp_cuboid){x0, x1, y0, y1, z0, z1}, 1, 1);
}

static tp_vec3d with_length(tp_vec3d a, double length)
{
    return tp_scaled(a, length / tp_lengthd(a));
}

void tp_site_rod(tp_simulated_site site, tp_vec3d from, tp_vec3d to, double radius_m,
                 double top_share)
{
    tp_vec3d half = tp_scaled(tp_subd(to, from), 0.5);
    if (tp_lengthd(half) < 1e-3)
        return;
    bool steep = fabs(half.z) > fabs(half.x);
    tp_vec3d across = with_length(tp_crossd(half, (tp_vec3d){steep, 0, !steep}), radius_m);
    add_shape(site, TP_SOLID_CONE, tp_addd(from, half),
              (tp_vec3d[]){across, with_length(tp_crossd(half, across), radius_m), half}, top_share,
              top_share);
}

void tp_site_sheet(tp_simulated_site site, tp_vec3d a, tp_vec3d b, tp_vec3d c, tp_vec3d d)
{
    tp_solid triangle = {.centre = tp_narrow(a), .shape = TP_SOLID_TRIANGLE};
    triangle.axes[0] = tp_narrow(tp_subd(c, a));
    triangle.axes[1] = tp_narrow(tp_subd(b, a));
    add_solid(site, triangle);
    triangle.axes[1] = tp_narrow(tp_subd(d, a));
    add_solid(site, triangle);
}
