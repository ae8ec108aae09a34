/* The scans that a person names on a command line. */
#ifndef TP_DATASETS_OPERANDS_H
#define TP_DATASETS_OPERANDS_H

#include "datasets/dataset.h"

/* Each operand is a cloud, a folder of clouds, or an E57 or PTX file of several scans. A scan's
 * name is its path as typed, with "#k" after it if it is one of several in a file. Such a scan
 * loads in its own frame, and any other as its file reads. The set has no poses. Free it whatever
 * this returns. */
tp_status tp_dataset_of_operands(tp_dataset *set, char *const *operands, size_t count,
                                 tp_context *ctx);

/* Replaces each folder among the names by the paths of its clouds. The new list is in the arena. */
tp_status tp_expand_folders(char ***names, size_t *count, tp_arena *arena, tp_context *ctx);

#endif
