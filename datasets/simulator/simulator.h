/* Simulated laser scans of seeded scenes, with exact poses. See docs/tasks/simulate.md.
 *
 *     tp_simulation_options options = tp_simulation_defaults(TP_TERRESTRIAL, TP_SCENE_CITY);
 *     tp_simulation *simulation;
 *     TP_TRY(tp_simulation_create(&simulation, &options, ctx));
 *     tp_status status = tp_simulate_cloud(&cloud, &T_world_scan, simulation, 0, ctx);
 *     tp_simulation_free(simulation); */
#ifndef TP_DATASETS_SIMULATOR_SIMULATOR_H
#define TP_DATASETS_SIMULATOR_SIMULATOR_H

#include <stdint.h>

#include "geometry/cloud.h"

typedef enum { TP_TERRESTRIAL, TP_MOBILE, TP_AIRBORNE, TP_TILTING } tp_scanner_kind;
typedef enum {
    TP_SCENE_CITY,
    TP_SCENE_PARK,
    TP_SCENE_ROOMS,
    TP_SCENE_TERRACE,
    TP_SCENE_CAR_PARK,
    TP_SCENE_HALL,
    TP_SCENE_CORRIDORS,
    TP_SCENE_FOREST,
    TP_SCENE_ARCADE,
    TP_SCENE_STAIRWELL
} tp_scene_kind;
/* What a mobile scanner carries. */
typedef enum { TP_SPINNING, TP_SOLID_STATE, TP_HAND_HELD, TP_DEPTH_CAMERA } tp_sensor_kind;

/* In the order of their enums, each ending in NULL. */
extern const char *const tp_scanner_names[], *const tp_scene_names[], *const tp_sensor_names[];

typedef struct {
    tp_scanner_kind scanner;
    /* These three decide the world and the route through it, for every scanner alike. */
    tp_scene_kind scene;
    uint64_t seed;
    double size_m;

    size_t visit;     /* moves the cars, the people and the stations */
    size_t scans;     /* airborne: unused; the size decides the number of tiles */
    double spacing_m; /* between scans along the route; airborne: between strips */
    size_t rays;      /* of one scan; airborne: of one tile */
    size_t beams;     /* mobile: 16, 32 or 64 */
    double noise_m;   /* the standard deviation of a range */
    double voxel_m;   /* keeps one point per cube of this size; 0 keeps all */

    /* These are for the mobile scanner, and may all stay zero. */
    size_t loops;     /* laps of a closed route, which then decides the number of scans */
    bool crossing;    /* that route is a figure of eight */
    size_t stops;     /* halts along the route, which add scans */
    size_t profilers; /* 1 or 2 profile scanners that never pause, in place of the spinning one */
    double drift_m;   /* the largest error of the recorded position */
    tp_sensor_kind sensor;

    size_t traffic; /* vehicles, or people where none drive, that move on from scan to scan */

    /* If not NULL, the tilting scanner takes its `scans` from these poses, and the arcade or the
     * stairwell is laid round them. */
    const tp_pose *stations;
} tp_simulation_options;

tp_simulation_options tp_simulation_defaults(tp_scanner_kind scanner, tp_scene_kind scene);
/* Fails, and names the option, if one is out of range or does not suit the others. */
tp_status tp_simulation_check(const tp_simulation_options *options, tp_context *ctx);

typedef struct tp_simulation tp_simulation;

/* Builds the world. Its scans can then be taken in any order, and from several threads. */
tp_status tp_simulation_create(tp_simulation **simulation, const tp_simulation_options *options,
                               tp_context *ctx);
void tp_simulation_free(tp_simulation *simulation);
size_t tp_simulation_count(const tp_simulation *simulation);
/* T_world_scan. A scan's origin is its scanner; airborne tiles are in the world's frame. */
tp_pose tp_simulation_pose(const tp_simulation *simulation, size_t index);

/* T_recorded_world: where a drifting mobile survey puts what it saw at this time. The poses and the
 * scans of this header are the true ones. */
tp_pose tp_simulation_drift(const tp_simulation *simulation, double gps_time);

/* Free the cloud with tp_cloud_free. */
tp_status tp_simulate_cloud(tp_cloud *cloud, tp_pose *T_world_scan, const tp_simulation *simulation,
                            size_t index, tp_context *ctx);

typedef struct {
    double gps_time;
    tp_vec3 point;          /* in the scan's frame */
    uint8_t classification; /* the true one, in the codes of LAS */
    uint8_t return_number, number_of_returns;
} tp_echo;

/* Free `items` with free(). */
typedef struct {
    tp_echo *items;
    size_t count;
} tp_echoes;

/* The same points with their attributes, in the order of their recording. */
tp_status tp_simulate_echoes(tp_echoes *echoes, const tp_simulation *simulation, size_t index,
                             tp_context *ctx);

#endif
