/* A walk along a world's ways, with its corners rounded. */
#ifndef TP_DATASETS_SIMULATOR_TOUR_H
#define TP_DATASETS_SIMULATOR_TOUR_H

#include "datasets/simulator/world.h"

typedef struct {
    tp_vec3d place;
    double distance_m;   /* from the start */
    double half_width_m; /* of the way that follows */
} tp_tour_corner;

typedef struct {
    tp_tour_corner *corners;
    size_t count, capacity;
    double rounding_m; /* a corner is cut over this length to either side */
} tp_tour;

typedef struct {
    tp_vec3d place; /* z is 0 */
    double yaw, half_width_m;
} tp_tour_point;

/* Takes new ways where it can, and otherwise the one that it took longest ago. A longer tour
 * begins as the shorter one does. Free the result even after a failure. */
tp_status tp_tour_plan(tp_tour *tour, const tp_world *world, tp_random random, double length_m,
                       double rounding_m, tp_context *ctx);
/* Round one block or, with `crossing`, round two in a figure of eight. `*length_m` is that of all
 * the laps. Free the result even after a failure. */
tp_status tp_tour_circuit(tp_tour *tour, double *length_m, const tp_world *world, size_t laps,
                          bool crossing, double rounding_m, tp_context *ctx);
/* Before its start and after its end a tour runs straight on. */
tp_tour_point tp_tour_at(const tp_tour *tour, double distance_m);
void tp_tour_free(tp_tour *tour);

#endif
