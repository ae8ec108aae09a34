/* A cloud as one side of registrations. It keeps the views made of it, so that a scan which takes
 * part in many pairs is prepared and described once. All those pairs must have one model, method
 * and seed; and, to share views, one voxel size. Not for several threads at once. */
#ifndef TP_REGISTRATION_PIPELINE_PREPARED_SCAN_H
#define TP_REGISTRATION_PIPELINE_PREPARED_SCAN_H

#include "registration/pipeline/scale.h"
#include "registration/pipeline/view.h"

enum { TP_MOST_VIEWS = 20 };

/* A zeroed prepared scan is empty. */
typedef struct {
    const tp_cloud *cloud; /* borrowed */
    tp_scan_scale scale;
    tp_points points; /* the cloud's without its strays, or fewer after tp_prepared_thin */
    bool is_thinned;
    tp_arena arena, dense;   /* the second holds the points until they are thinned */
    const void *method_data; /* what the method's proposer has kept in the arena; NULL at first */
    tp_view views[TP_MOST_VIEWS];
    size_t view_count;
} tp_prepared_scan;

/* Close the prepared scan whatever this returns. */
tp_status tp_prepare_scan(tp_prepared_scan *prepared, const tp_cloud *cloud, tp_context *ctx);
/* Both of a pair, side by side. */
tp_status tp_prepare_scans(tp_prepared_scan prepared[2], const tp_cloud *source,
                           const tp_cloud *target, tp_context *ctx);
void tp_prepared_scan_free(tp_prepared_scan *prepared);

/* Whether the cloud is too poor to register. If so, writes why into `reason`, which has `size`
 * bytes; `role` names the cloud. */
bool tp_prepared_is_poor(char *reason, size_t size, const tp_prepared_scan *prepared,
                         const char *role);

/* Drops what a very dense cloud has beyond the needs of this voxel size. Only the first call does
 * anything. */
tp_status tp_prepared_thin(tp_prepared_scan *prepared, float voxel_m, tp_context *ctx);

/* NULL if that view has not been made. */
tp_view *tp_prepared_find_view(tp_prepared_scan *prepared, const tp_pose *T_view_points,
                               float voxel_m);
/* Makes the view if need be, without descriptors. */
tp_status tp_prepared_view(tp_view **view, tp_prepared_scan *prepared, const tp_pose *T_view_points,
                           float voxel_m, const tp_describer *describer, tp_context *ctx);
/* Frees all but the first `count` views. */
void tp_prepared_keep_views(tp_prepared_scan *prepared, size_t count);

#endif
