/* What the reader and the writer of PCD files share. */
#ifndef TP_DATASETS_FORMATS_PCD_PCD_H
#define TP_DATASETS_FORMATS_PCD_PCD_H

#include "datasets/formats/format.h"

/* The header's `native` of the family "PCD". */
typedef struct {
    uint64_t width, height;
    const char *viewpoint; /* may be NULL */
} tp_pcd_native;

/* Each tp_scalar's letter in the line TYPE. */
#define TP_PCD_TYPE_LETTERS "IUIUIUIUFF"

tp_status tp_pcd_begin(tp_writer *writer, tp_context *ctx);

#endif
