/* Copies a cloud of any size into another format, frame or coordinate system. */
#ifndef TP_DATASETS_CONVERT_H
#define TP_DATASETS_CONVERT_H

#include "datasets/copy/copy.h"

/* Zero what is not wanted. Lengths are in metres, whatever the file's units. */
typedef struct {
    tp_reading reading;
    double sample_m;  /* points this far apart on the faces of a mesh, in place of its vertices */
    const tp_pose *T; /* moves the points, and so drops their coordinate system */
    double scale;     /* if not 0, a factor on the points before `T` */
    const tp_timed_motion *motion;     /* moves them within it */
    const tp_coordinate_system *frame; /* that they are in after that, whose units they take */
    const tp_coordinate_system *to;    /* to reproject them into */
    double datum_accuracy_m;           /* as tp_reprojection_open takes it */
    tp_datum_shift *shift;             /* receives the one that was used */
    double voxel_m;                    /* only the first point of each voxel stays */
    size_t most_voxels; /* at a time; beyond that the input is read more often. 0 is within 1 GB */
} tp_conversion;

/* A frame for points that do not move labels them. Their numbers then stay, unless the file states
 * a unit that is not merely that of its old label. */
tp_status tp_convert_with(size_t *points, const char *input, const char *output,
                          const tp_conversion *conversion, tp_context *ctx);
/* The same with only a move and thinning. */
tp_status tp_convert(size_t *points, const char *input, const char *output,
                     const tp_pose *T_or_null, double voxel_m, tp_context *ctx);

#endif
