/* Keypoints that a user or a benchmark has chosen. All is in the arena. */
#ifndef TP_DATASETS_KEYPOINTS_H
#define TP_DATASETS_KEYPOINTS_H

#include "datasets/dataset.h"

/* Every point of a cloud file, in metres and in its order. */
tp_status tp_read_keypoints(tp_vec3d **points, size_t *count, tp_arena *arena, const char *path,
                            const tp_reading *reading, tp_context *ctx);
/* The scan's points whose numbers are listed in the folder 01_Keypoints beside it, as 3DMatch and
 * ETH are passed on. Leaves `*count` zero if there is no such list. */
tp_status tp_read_listed_keypoints(tp_vec3d **points, size_t *count, tp_arena *arena,
                                   const tp_dataset_scan *scan, tp_context *ctx);
/* The scan's name without its folders and its suffix; "site#2" for one scan of several. */
tp_path tp_scan_stem(const tp_dataset_scan *scan);

#endif
