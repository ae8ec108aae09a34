/* The voxel size that suits a scan or a pair of them. Every length in registration is a multiple
 * of it, which is why a room and a street need no different settings. */
#ifndef TP_REGISTRATION_PIPELINE_SCALE_H
#define TP_REGISTRATION_PIPELINE_SCALE_H

#include "geometry/cloud.h"
#include "geometry/thin.h"

typedef struct {
    float preferred_m; /* by the extent of the scan's surfaces; 0 if it has no extent */
    float finest_m;    /* by its density: below this, patches would be mostly empty */
    float cell_m;      /* in proportion to that extent, however large it is */
} tp_scan_scale;

/* Of points that have no strays among them. */
tp_status tp_measure_scale_of(tp_scan_scale *scale, tp_points points, tp_context *ctx);
/* Leaves out the cloud's strays. */
tp_status tp_measure_scale(tp_scan_scale *scale, const tp_cloud *cloud, tp_context *ctx);
float tp_pair_voxel(tp_scan_scale a, tp_scan_scale b);

#endif
