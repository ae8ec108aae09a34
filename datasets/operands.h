/* The scans that a person names on a command line. */
#ifndef TP_DATASETS_OPERANDS_H
#define TP_DATASETS_OPERANDS_H

#include "datasets/dataset.h"

/* Each operand is a cloud, a folder of clouds, or an E57 or PTX file of several scans. A scan's
 * name is its path as typed, with "#k" after it if it is one of several in a file. Such a scan
 * loads in its own frame, and any other as its file reads. The set has no poses. Free it whatever
 * this returns. */
tp_status tp_dataset_of_operands(tp_dataset *set, char *const *operands, size_t count,
                                 const tp_reading *reading, tp_context *ctx);

/* The name under which a poses.txt in `folder` lists the scan, in the arena. There, FILE#N stands
 * for a scan in its own frame, though as an operand it was read with its stored pose. */
tp_status tp_name_for_poses(const char **name, tp_pose *T_read_listed, const char *folder,
                            const tp_dataset_scan *scan, tp_arena *arena, tp_context *ctx);

/* Replaces each folder among the names by the paths of its clouds. The new list is in the arena. */
tp_status tp_expand_folders(char ***names, size_t *count, tp_arena *arena, tp_context *ctx);

#endif
