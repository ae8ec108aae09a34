/* The inside of a simulation: how each kind of scanner moves and aims, and what comes back. */
#ifndef TP_DATASETS_SIMULATOR_SCANNER_H
#define TP_DATASETS_SIMULATOR_SCANNER_H

#include "datasets/simulator/bvh.h"
#include "datasets/simulator/simulator.h"
#include "datasets/simulator/tour.h"

enum { TP_DRIFT_WAVES = 3 };

/* For each of roll, pitch, yaw, x, y and z, a sum of waves in time. */
typedef struct {
    double rates[6][TP_DRIFT_WAVES], phases[6][TP_DRIFT_WAVES];
    double scale_m;
} tp_drift;

/* How a kind of scene is built and scanned. */
typedef struct {
    void (*build)(tp_simulated_site site, double size_m);
    double size_m, least_size_m, most_size_m;
    double station_spacing_m, frame_spacing_m, rounding_m;
    double height_m, speed_m_per_s, weave_m; /* of the mobile scanner's carrier */
    bool indoors, has_roads;
} tp_scene_type;
const tp_scene_type *tp_scene_of(const tp_simulation_options *options);

struct tp_simulation {
    tp_simulation_options options;
    tp_world world;
    tp_bvh bvh;
    tp_tour tour;
    tp_random random; /* of this scanner on this visit */
    double start_time;
    size_t count;
    size_t driving_count; /* of the frames that the route would take without stops */
    tp_pose *poses;
    tp_drift drift;
};

/* Every scanner sweeps fans: rays in the x-z plane of a frame, at even steps of elevation. Ray k
 * has the elevation `angle + k * step`, and those from `first` on are fired. */
typedef struct {
    tp_pose T_world_fan;
    double angle, step;
    size_t first, count;
    double time, seconds_per_ray;
    tp_random random;
} tp_fan;

/* The fans of one scan. Echoes outside `keep`, in x and y of the world, are dropped. */
typedef struct {
    tp_fan *fans;
    size_t count, capacity;
    tp_cuboid keep;
    double near_m, reach_m; /* echoes fade out towards the reach */
    size_t most_returns;
    double
        noise_doubles_m; /* above 0, noise grows with the square of the range, and doubles here */
    tp_bvh traffic;      /* has no nodes if there is none */
} tp_sweep;

typedef struct {
    tp_pose (*pose)(const tp_simulation *simulation, size_t index);
    tp_status (*aim)(tp_sweep *sweep, const tp_simulation *simulation, size_t index,
                     tp_context *ctx);
} tp_scanner;

extern const tp_scanner tp_terrestrial_scanner, tp_mobile_scanner, tp_airborne_scanner,
    tp_tilting_scanner;
#define TP_CART_HEIGHT_M 0.6 /* of the tilting one */

/* sensors.c: the fans of a frame, for all but the spinning sensor. */
tp_status tp_aim_sensor(tp_sweep *sweep, const tp_simulation *simulation, size_t index, double time,
                        tp_context *ctx);
/* traffic.c: what moves near a scan. Free the world, and the sweep's hierarchy, in any case. */
tp_status tp_add_traffic(tp_sweep *sweep, tp_world *moving, const tp_simulation *simulation,
                         size_t index, tp_context *ctx);

tp_status tp_sweep_add(tp_sweep *sweep, const tp_fan *fan, tp_context *ctx);
tp_status tp_sweep_fire(tp_echoes *echoes, const tp_sweep *sweep, const tp_simulation *simulation,
                        tp_pose T_scan_world, tp_context *ctx);

/* Keeps the first echo in each voxel. */
tp_status tp_echoes_thin(tp_echoes *echoes, double voxel_m, tp_context *ctx);
/* With the attributes that such a scanner's files have. */
tp_status tp_echoes_save(const char *path, const tp_echoes *echoes, tp_scanner_kind scanner,
                         tp_context *ctx);

/* T_world_scanner of the mobile scanner at any moment, counted from `start_time`. */
tp_pose tp_mobile_pose(const tp_simulation *simulation, double seconds);
/* By then its last frame is complete. */
double tp_mobile_seconds(const tp_simulation *simulation);
/* Between stops, in metres a second. */
double tp_mobile_speed(const tp_simulation_options *options);
/* The frames that its stops add. */
size_t tp_mobile_waiting_frames(const tp_simulation_options *options);
tp_drift tp_drift_draw(const tp_simulation *simulation);
size_t tp_airborne_tiles(double size_m);

#endif
