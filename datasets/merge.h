/* Many scans as one cloud, of any size. */
#ifndef TP_DATASETS_MERGE_H
#define TP_DATASETS_MERGE_H

#include "datasets/copy/copy.h"
#include "datasets/dataset.h"

typedef struct {
    const tp_dataset_scan *scan;
    tp_pose T_world_scan; /* in metres; replaces the scan's own */
    size_t number;        /* for the points' `scan` attribute */
} tp_merged_scan;

/* The units and coordinate system of a world that is this scan's frame, or else those of `label`.
 */
tp_status tp_frame_of_first(tp_coordinate_system *frame, const tp_dataset_scan *first,
                            const tp_coordinate_system *label_or_null, tp_arena *arena,
                            tp_context *ctx);
/* Writes every valid point of one or more scans in order, as tp_copy_clouds does, in the world's
 * units and coordinate system. Without those, the first scan's frame must be the world. */
tp_status tp_merge(size_t *points, const char *output, const tp_merged_scan *scans, size_t count,
                   const tp_coordinate_system *world_or_null, tp_context *ctx);

#endif
