/* Writes named arrays as NumPy's .npz: a zip file of .npy files, which are not compressed. */
#ifndef TP_DATASETS_NPZ_H
#define TP_DATASETS_NPZ_H
#include "core/context.h"

typedef struct {
    const char *name;
    const char *type; /* NumPy's: "<f4", "<f8" or "<u4" */
    size_t rank, size[4];
    const void *values;
} tp_named_array;

/* The file appears whole or not at all. It holds less than 4 GB. */
tp_status tp_npz_write(const char *path, const tp_named_array *arrays, size_t count,
                       tp_context *ctx);

#endif
