/* Files for the tests of LAS, LAZ and E57, sound and spoilt. */
#ifndef TP_TESTS_DATASETS_LAS_CHECKS_H
#define TP_TESTS_DATASETS_LAS_CHECKS_H

#include "tests/datasets/clouds.h"
#include "tests/datasets/las_samples.h"

#define assert_refused(path, cause) assert_contains(test_cloud_error(path), cause)

/* A scratch file converted from `path`, in the same frame or 1 km to the east. */
const char *converted(const char *path, const char *name);
const char *converted_and_moved(const char *path, const char *name);
const char *las_write_sample(const char *name, const las_sample *sample);
/* A scratch copy of the file's first `size` bytes; or of all, with some replaced by a number. */
const char *cut_copy(const char *path, size_t size);
const char *patched_copy(const char *path, size_t at, uint64_t value, size_t size);
/* Fails the test unless the file is plain LAS with exactly the sample's records. */
void las_expect_records(const char *path, const las_sample *sample);

#endif
