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

/* Writes every valid point of one or more scans in order, as tp_copy_clouds does. The first scan's
 * frame must be the world. The cloud takes its units and coordinate system, or those of `label`. */
tp_status tp_merge(size_t *points, const char *output, const tp_merged_scan *scans, size_t count,
                   const tp_coordinate_system *label_or_null, tp_context *ctx);

#endif
