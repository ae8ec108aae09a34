/* Everything that can be built at a site, from a bollard to a city. Each draws its own variety. */
#ifndef TP_DATASETS_SIMULATOR_SCENERY_H
#define TP_DATASETS_SIMULATOR_SCENERY_H

#include "datasets/simulator/world.h"

/* props.c: things that stand on the site's origin, with their length along x and their back to +y
 */

typedef enum {
    TP_PROP_LAMP,
    TP_PROP_VEHICLE,
    TP_PROP_PERSON,
    TP_PROP_KERBSIDE, /* signs, bins, bollards, bicycles: under 1 m deep */
    TP_PROP_OPEN_AIR, /* benches, shelters, statues, parasols: up to 4 m across */
    TP_PROP_SEAT,
    TP_PROP_TABLE,
    TP_PROP_FURNITURE, /* for a room's walls: up to 2.2 m long and 1 m deep */
    TP_PROP_CLUTTER    /* up to 0.7 m across */
} tp_prop_kind;

void tp_build_prop(tp_simulated_site site, tp_prop_kind kind);
/* In a row of sites that may each be taken. A few vehicles stay from visit to visit. */
void tp_build_parked(tp_simulated_site site, double occupancy);

/* plants.c */

/* The same `species` gives trees that look related. */
void tp_build_tree(tp_simulated_site site, uint64_t species, double height_m);
void tp_build_bush(tp_simulated_site site, double radius_m);
/* A wall, fence, railing or hedge along x that follows the ground. */
void tp_build_boundary(tp_simulated_site site, double length_m);

/* buildings.c */

/* It covers x from 0 to the width and y from 0 to the depth, and faces -y. */
void tp_build_building(tp_simulated_site site, double width_m, double depth_m, int storeys);

/* blocks.c */

typedef struct {
    tp_vec3d corners[4]; /* anticlockwise */
} tp_quad;

/* (u, v) run from 0 to 1, from the first corner to the second and to the last. */
tp_vec3d tp_quad_point(const tp_quad *quad, double u, double v);
/* What stands between four kerbs. */
void tp_build_city_block(tp_simulated_site site, const tp_quad *outline);
void tp_build_park_block(tp_simulated_site site, const tp_quad *outline);
void tp_build_forest_block(tp_simulated_site site, const tp_quad *outline);

/* streets.c, terrace.c, rooms.c, decks.c and walks.c: whole scenes, with their terrain and ways */

void tp_build_city(tp_simulated_site site, double size_m);
void tp_build_park(tp_simulated_site site, double size_m);
void tp_build_terrace(tp_simulated_site site, double size_m);
void tp_build_rooms(tp_simulated_site site, double size_m);
void tp_build_forest(tp_simulated_site site, double size_m);
void tp_build_car_park(tp_simulated_site site, double size_m);
void tp_build_hall(tp_simulated_site site, double size_m);
void tp_build_corridors(tp_simulated_site site, double size_m);
void tp_build_arcade(tp_simulated_site site, double size_m);
void tp_build_stairwell(tp_simulated_site site, double size_m);

#endif
