/* What the fuzz targets share. A target is one file, fuzz_NAME.c, that defines the two functions
 * below; run.sh finds it. It reports a fault by aborting. */
#ifndef TP_TOOLS_FUZZ_FUZZ_H
#define TP_TOOLS_FUZZ_FUZZ_H

#include <stdint.h>

#include "core/files.h"

/* Writes valid inputs to start from, at fuzz_seed_path(). */
void fuzz_seed(void);
void fuzz_one(const uint8_t *data, size_t size);

/* These paths last until the call of either function above ends. */
const char *fuzz_seed_path(const char *name);
const char *fuzz_scratch_path(const char *name);
/* Returns `path`. */
const char *fuzz_write(const char *path, const void *data, size_t size);
const char *fuzz_write_text(const char *path, const char *text);

/* Aborts with the message unless the condition holds. */
void fuzz_require(bool condition, const char *format, ...) TP_PRINTF(2, 3);

/* Seeds from our own writer of the format with this suffix: a few points, with and without
 * attributes, near the origin and in a national grid. */
void fuzz_seed_clouds(const char *suffix);
/* Reads the bytes as a file with this suffix: bare, with attributes, one scan alone, and thinned.
 * What reads must also convert, to a file that reads back with as many points. */
void fuzz_cloud(const char *suffix, const uint8_t *data, size_t size);

#endif
