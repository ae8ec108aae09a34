/* Many scans as one cloud, of any size. */
#ifndef TP_DATASETS_MERGE_H
#define TP_DATASETS_MERGE_H

#include "datasets/dataset.h"

typedef struct {
    const tp_dataset_scan *scan;
    tp_pose T_world_scan; /* in metres; replaces the scan's own */
    size_t number;        /* for the points' `scan` attribute */
} tp_merged_scan;

/* Writes every valid point of one or more scans in order, with all attributes that any of them has;
 * a scan that lacks one gets zeros. The first scan's frame must be the world: the cloud takes its
 * units and coordinate system. Each scan is read twice, and none is overwritten. */
tp_status tp_merge(size_t *points, const char *output, const tp_merged_scan *scans, size_t count,
                   tp_context *ctx);

#endif
