/* Puts scans into a map. Each kind of map has its own index and methods, in one table. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_LOCATE_H
#define TP_REGISTRATION_TASKS_LOCATE_LOCATE_H

#include "registration/pipeline/verdict/verdict.h"
#include "registration/tasks/locate/index/map.h"
#include "trigpoint/registration.h"

enum { TP_LOCATION_METRICS = 8 };

#define TP_DEFAULT_WITHIN_M 30.0
#define TP_COARSEST_MAP_VOXEL_M 1.0

struct tp_scan {
    tp_cloud cloud;
    tp_vec3d scanner; /* where its file says that it stood: at its first scan's pose, or zero */
};

/* Thinned as by tp_cloud_load. Release it by freeing its cloud. */
tp_status tp_scan_read(tp_scan *scan, const char *path, const tp_reading *reading,
                       size_t max_points, tp_context *ctx);

/* The scans to locate: files, or else scans in memory. */
typedef struct {
    const char *const *files;
    const tp_scan *const *loaded;
    size_t count;
    tp_reading reading; /* of the files */
} tp_scan_list;

/* Reads or copies one. */
tp_status tp_scan_list_get(tp_scan *scan, const tp_scan_list *scans, size_t i, size_t max_points,
                           tp_context *ctx);

/* Zero or NULL asks for the kind's default. */
typedef struct {
    double voxel_m;
    uint64_t seed;
    const char *model;             /* a file */
    double grid_m, resolution_deg; /* of an airborne map's viewpoints and range images */
    bool ignore_classes;
    tp_reading reading;
    bool for_paper; /* also holds what the kind's published method needs to be faithful */
} tp_index_options;

typedef struct {
    size_t method;     /* among the kind's `methods` */
    const char *model; /* a file, or NULL */
    bool has_near;     /* every scanner stood within `within_m` of this place in the map */
    double near_x_m, near_y_m, within_m;
    uint64_t seed;
    bool keep_details; /* a report will be made */

    /* Airborne maps. Zero asks for the default. */
    size_t initial_candidates, final_candidates;
    double scanner_height_m;
    bool exhaustive; /* correlate every viewpoint, without a shortlist */
} tp_locate_options;

/* A further number for the JSON answer. */
typedef struct {
    const char *name; /* NULL ends a list */
    double value;
} tp_location_metric;

typedef struct {
    bool ok;
    tp_verdict verdict;
    bool has_pose;      /* a rejected scan still holds the best guess, if there was one */
    tp_pose T_map_scan; /* in metres */
    tp_vec3d station;   /* where the scanner stood, in the map */
    const char *method;
    double overlap, rmse_m;
    double uncertainty_m;       /* of the station; NaN if the pose was not verified */
    tp_small_matrix covariance; /* about it, along the map's axes */
    tp_location_metric metrics[TP_LOCATION_METRICS];
    const void *details; /* for the kind's part of the report; may be NULL */
} tp_location;

/* For a published method, whose verdict was given on a refined pose: puts its own pose in the place
 * of that one, and rejects it if the two lie far apart. */
void tp_keep_own_pose(tp_location *location, tp_pose T_map_scan, tp_vec3d station);

typedef struct {
    const char *name;
    const char *const *methods; /* "auto" first; ends in NULL */
    bool uses_model;
    double voxel_m, finest_voxel_m; /* of the stored points: the default, and the limit */

    /* Adds the kind's own arrays to the map's. */
    tp_status (*build)(tp_index_writer *writer, const tp_map *map, const tp_index_options *options,
                       tp_context *ctx);
    /* Fills one location for each scan. They arrive rejected, with the identity for a
     * pose. Details go into the arena. The index is `map->index`. */
    tp_status (*locate)(tp_location *locations, tp_arena *arena, const tp_map *map,
                        const tp_scan_list *scans, const tp_locate_options *options,
                        tp_context *ctx);

    /* Its published method, the array that a faithful index has for it, and what departs without.
     */
    struct {
        size_t method;
        const char *array, *departures;
    } paper;
} tp_map_kind;

/* Kind X is `tp_map_kind_X`. */
#define TP_MAP_KINDS(X) X(mobile) X(airborne)

#define TP_DECLARE_MAP_KIND(name) extern const tp_map_kind tp_map_kind_##name;
TP_MAP_KINDS(TP_DECLARE_MAP_KIND)

/* In the same order, each ending in NULL. */
extern const tp_map_kind *const tp_map_kinds[];
extern const char *const tp_map_kind_names[];

typedef struct {
    uint64_t points_read, points_kept, bytes;
    tp_index_entry arrays[TP_INDEX_MOST_ARRAYS];
    size_t array_count;
} tp_index_summary;

tp_status tp_index_build(tp_index_summary *summary, const char *path, const tp_map_kind *kind,
                         const char *const *tiles, size_t tile_count,
                         const tp_index_options *options, tp_context *ctx);

/* An open index. It must not move. */
struct tp_locator {
    tp_index index;
    tp_map map;
    const tp_map_kind *kind;
};

/* Close it whatever this returns. */
tp_status tp_locator_open(tp_locator *locator, const char *path, tp_context *ctx);
void tp_locator_close(tp_locator *locator);

/* How the index departs from the paper of this method; NULL if it does not, or there is no paper.
 */
const char *tp_index_departures(const tp_locator *locator, size_t method);

/* One location for each scan, in the arena. A rejection is a result, not an error. */
tp_status tp_locate(tp_location **locations, tp_arena *arena, const tp_locator *locator,
                    const tp_scan_list *scans, const tp_locate_options *options, tp_context *ctx);

#endif
