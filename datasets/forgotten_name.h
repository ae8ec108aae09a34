/* Tells a scan from an earlier output. With the output's name forgotten, as in `--merged *.pcd`,
 * the first scan takes its place. An earlier output differs from a scan in that it holds the
 * operands' points. */
#ifndef TP_DATASETS_FORGOTTEN_NAME_H
#define TP_DATASETS_FORGOTTEN_NAME_H

#include "datasets/dataset.h"

/* These fail if `output` is a cloud, and not what an earlier run made of the operands. */
tp_status tp_spare_scan_from_merging(const char *output, const tp_dataset *operands,
                                     tp_context *ctx);
tp_status tp_spare_scan_from_correcting(const char *output, const char *operand,
                                        const tp_reading *reading, tp_context *ctx);
tp_status tp_spare_scan_from_indexing(const char *output, tp_context *ctx);

/* Whether `output` holds as many points as `operand`, with the same times. */
tp_status tp_is_corrected_copy(bool *is, const char *output, const char *operand,
                               const tp_reading *reading, tp_context *ctx);

#endif
