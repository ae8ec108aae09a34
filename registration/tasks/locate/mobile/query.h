/* A scan that is to be located. Poses named T_map_scan in this folder take the query's cloud into
 * the map's frame about its origin; only tp_query_pose is between the files' own frames. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_MOBILE_QUERY_H
#define TP_REGISTRATION_TASKS_LOCATE_MOBILE_QUERY_H

#include "geometry/plan/hough.h"
#include "registration/pipeline/prepared_scan.h"
#include "registration/tasks/locate/mobile/database.h"

/* A zeroed query is closed. An open one must not move. */
typedef struct {
    const tp_descriptor_database *database;
    uint64_t seed;
    tp_pose T_scan_file;
    tp_cloud cloud; /* the middle of the file's, levelled, and no denser than ICP can use */
    tp_prepared_scan prepared;
    tp_view *view; /* of the prepared scan; NULL if that is too poor to have one */
    tp_tape tape;
    tp_describer describer;
    tp_described described; /* empty before tp_query_describe */
    tp_prior prior;
    float reach_m; /* from the scanner, of nearly all of the cloud */
} tp_query;

/* `up` is the vertical in the file's frame. Close the query whatever this returns. */
tp_status tp_query_open(tp_query *query, const tp_descriptor_database *database,
                        const tp_scan *file, tp_vec3 up, const tp_locate_options *options,
                        tp_context *ctx);
void tp_query_close(tp_query *query);

/* Only the first call takes time. */
tp_status tp_query_describe(tp_query *query, tp_context *ctx);

static inline tp_vec3d tp_query_station(const tp_query *query, const tp_pose *T_map_scan)
{
    return tp_pose_apply(T_map_scan, tp_widen(query->prior.scanner));
}

static inline bool tp_query_has_hint(const tp_query *query)
{
    return isfinite(query->prior.allowed.radius_m);
}

/* How far outside the hint's disc the pose puts the scanner; not positive if it is inside. */
float tp_query_overstep(const tp_query *query, const tp_pose *T_map_scan);
/* How far apart two poses put a typical point of the scan, in metres. */
double tp_query_gap(const tp_query *query, const tp_pose *a, const tp_pose *b);
tp_pose tp_query_pose(const tp_query *query, const tp_pose *T_map_scan);

#endif
