/* A simulated world, and the means to build one: solids on a terrain, and the ways that a scanner
 * can take between them. It is centred on the origin, with z up. */
#ifndef TP_DATASETS_SIMULATOR_WORLD_H
#define TP_DATASETS_SIMULATOR_WORLD_H

#include "core/context.h"
#include "core/random.h"
#include "datasets/simulator/solid.h"
#include "geometry/pose.h"

enum { TP_TERRAIN_WAVES = 8 };

/* A sum of plane waves; level when zeroed. */
typedef struct {
    struct {
        double per_x, per_y, phase, height_m;
    } waves[TP_TERRAIN_WAVES];
} tp_simulated_terrain;

/* A straight stretch whose middle is kept clear. */
typedef struct {
    tp_vec3d from, to;   /* z is above the terrain. Ways join where their ends are equal */
    double half_width_m; /* how far to the side a tripod may stand */
    bool inviting;       /* a tour seldom passes it by */
} tp_way;

typedef struct {
    tp_simulated_terrain terrain;
    tp_solid *solids;
    size_t solid_count, solid_capacity;
    tp_way *ways;
    size_t way_count, way_capacity;
    size_t first_way;         /* where every tour starts */
    const tp_vec3d *stations; /* the floor under each given station, in the scene's frame */
    size_t station_count;
    tp_random visit;       /* the stream for what moves between visits */
    double leafless_share; /* of the broad-leaved trees */
    bool failed;           /* out of memory: checked once, when the world is complete */
} tp_world;

void tp_world_add_way(tp_world *world, tp_way way);
void tp_world_free(tp_world *world);

double tp_terrain_height(const tp_simulated_terrain *terrain, double x, double y);
/* Of something that rests on the ground with this heading, and leans with the slope. */
tp_pose tp_terrain_pose(const tp_simulated_terrain *terrain, double x, double y, double yaw);

/* Where, and of what, the next solids are made. Builders take it by value and change their copy. */
typedef struct {
    tp_world *world;
    tp_random *random;
    tp_pose T_world_site;
    double paving_m; /* how far the ground here lies above the terrain */
    tp_surface_class classification;
    int echo_percent;
} tp_simulated_site;

/* C leaves the order of arguments and initialisers open. So that a seed means one world with any
 * compiler, no expression draws twice. */
static inline double tp_site_draw(tp_simulated_site site, double low, double high)
{
    return tp_random_uniform(site.random, low, high);
}

static inline bool tp_site_chance(tp_simulated_site site, double probability)
{
    return tp_site_draw(site, 0, 1) < probability;
}

/* From low to high, both included. */
static inline int tp_site_count(tp_simulated_site site, int low, int high)
{
    return low + (int)tp_random_below(site.random, (size_t)(high - low) + 1);
}

/* Sites within a site, turned by `yaw` radians: anywhere; upright on the ground; leaning with it.
 */
tp_simulated_site tp_site_at(tp_simulated_site site, double x, double y, double z, double yaw);
tp_simulated_site tp_site_on_ground(tp_simulated_site site, double x, double y, double yaw);
tp_simulated_site tp_site_on_slope(tp_simulated_site site, double x, double y, double yaw);
/* On the ground at `from`, with x towards `to`. Both are in the world's frame. */
tp_simulated_site tp_site_along(tp_simulated_site site, tp_vec3d from, tp_vec3d to);
/* For something that may differ at each visit. What it draws leaves the rest of the world alone. */
tp_simulated_site tp_site_moving(tp_simulated_site site);

typedef struct {
    double x0, x1, y0, y1, z0, z1;
} tp_cuboid;

/* Fills the cuboid, unless that is empty. `first` and `second` are the solid's `top`, or the first
 * is its `stops_per_m`. */
void tp_site_solid(tp_simulated_site site, tp_solid_shape shape, tp_cuboid cuboid, double first,
                   double second);
void tp_site_box(tp_simulated_site site, double x0, double x1, double y0, double y1, double z0,
                 double z1);
void tp_site_rod(tp_simulated_site site, tp_vec3d from, tp_vec3d to, double radius_m,
                 double top_share);
/* Two triangles. The corners go round it, and are in the world's frame. */
void tp_site_sheet(tp_simulated_site site, tp_vec3d a, tp_vec3d b, tp_vec3d c, tp_vec3d d);

#endif
