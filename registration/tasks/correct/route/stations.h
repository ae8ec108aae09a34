/* The route in even steps, and which of them pass the same place. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_ROUTE_STATIONS_H
#define TP_REGISTRATION_TASKS_CORRECT_ROUTE_STATIONS_H

#include "geometry/kdtree.h"
#include "registration/tasks/correct/route/route.h"

typedef struct {
    size_t first, end; /* the moments that it stands for; it lies at the first */
    const tp_moment *moment;
    tp_vec3d heading;
    double half_step_m; /* to the farther of its neighbours */
} tp_route_station;

typedef struct {
    tp_route_station *at;
    size_t count;
    tp_vec3 *points; /* about the first station */
    tp_kdtree tree;
    uint32_t *found; /* by the last search */
} tp_route_stations;

tp_status tp_route_stations_build(tp_route_stations *stations, tp_arena *arena,
                                  const tp_survey_route *route, tp_context *ctx);

/* Lists in `stations->found` the stations of other passes that have this one abeam, no farther
 * than `reach_m`. Returns how many. Passes that only meet end to end have none. */
size_t tp_route_stations_abeam(const tp_route_stations *stations, size_t station, double reach_m);

/* Whether both exist, and are of one recording. */
bool tp_stations_joined(const tp_route_stations *stations, size_t a, size_t b);
/* In speed or in heading. */
bool tp_station_changes_sharply(const tp_route_stations *stations, size_t i);
/* Whether another pass crosses within a few metres. */
bool tp_station_is_in_crossing(const tp_route_stations *stations, size_t i);

#endif
