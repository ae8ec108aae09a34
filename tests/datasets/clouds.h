/* Whole small clouds, for the tests of readers and writers. */
#ifndef TP_TESTS_DATASETS_CLOUDS_H
#define TP_TESTS_DATASETS_CLOUDS_H

#include "datasets/formats/format.h"
#include "tests/support/support.h"

#define assert_point(point, px, py, pz, tolerance)                                 \
    (assert_near((point).x, px, tolerance), assert_near((point).y, py, tolerance), \
     assert_near((point).z, pz, tolerance))

/* Lives until the test program ends. */
typedef struct {
    const char *format;
    tp_header header; /* only its attributes, units and coordinate system */
    tp_chunk all;
    uint64_t dropped;
    const char *warnings; /* one a line */
} test_cloud;

/* Reads every point with its attributes, and checks that reading without them agrees. */
test_cloud test_cloud_read(const char *path);
double test_attribute(const test_cloud *cloud, const char *name, size_t point);
/* The message with which reading the file fails. */
const char *test_cloud_error(const char *path);
/* Reading fails if the file is cut anywhere from byte `from` to its last `spare` bytes. */
void test_every_cut_fails(const char *path, size_t from, size_t spare);
/* A gzipped copy, in two members. */
const char *test_gzip(const char *path);
/* A context that gathers warnings, one a line. Each call empties them. */
tp_context *test_context(void);
const char *test_warnings(void);

#endif
