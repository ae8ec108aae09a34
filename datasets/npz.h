/* Named arrays in NumPy's .npz, which is a zip file of .npy files. */
#ifndef TP_DATASETS_NPZ_H
#define TP_DATASETS_NPZ_H
#include "core/memory.h"

typedef struct {
    const char *name;
    const char *type; /* NumPy's: "<f4", "<f8" or "<u4" */
    size_t rank, size[4];
    const void *values;
} tp_named_array;

/* The file appears whole or not at all. It holds less than 4 GB, and is not compressed. */
tp_status tp_npz_write(const char *path, const tp_named_array *arrays, size_t count,
                       tp_context *ctx);

typedef struct {
    double *values; /* by rows */
    size_t rows, columns;
} tp_npz_matrix;

/* npz_read.c: arrays of two axes and finite numbers, into the arena. The file may be compressed. */
tp_status tp_npz_read(tp_npz_matrix *matrices, tp_arena *arena, const char *path,
                      const char *const *names, size_t count, tp_context *ctx);

#endif
