/* Whole small clouds, for the tests of readers and writers. */
#ifndef TP_TESTS_DATASETS_CLOUDS_H
#define TP_TESTS_DATASETS_CLOUDS_H

#include "datasets/convert.h"
#include "datasets/formats/format.h"
#include "tests/support/support.h"

#define assert_point(point, px, py, pz, tolerance)                                 \
    (assert_near((point).x, px, tolerance), assert_near((point).y, py, tolerance), \
     assert_near((point).z, pz, tolerance))

/* Lives until the test program ends. */
typedef struct {
    const char *format;
    tp_header header; /* only its attributes, faces and coordinate system */
    tp_chunk all;
    uint64_t dropped, withheld, noise, out_of_range;
    const char *warnings; /* one a line */
} test_cloud;

/* Reads every point with its attributes, and checks that reading without them agrees. */
test_cloud test_cloud_read(const char *path);
test_cloud test_cloud_read_as(const char *path, tp_read_options options);
/* As --columns, --units and --range give them. Each may be NULL. */
tp_read_options test_reading(const char *columns, const char *units, const char *range);
/* Converts into a scratch file, and reads that. Its warnings are those of the conversion. */
test_cloud test_cloud_convert(const char *path, const char *name, tp_conversion conversion);
/* As --crs gives it. */
const tp_coordinate_system *test_system(const char *text);
double test_attribute(const test_cloud *cloud, const char *name, size_t point);
/* The message with which reading the file fails. */
const char *test_cloud_error(const char *path);
const char *test_cloud_error_as(const char *path, tp_read_options options);
/* Reading fails if the file is cut anywhere from byte `from` to its last `spare` bytes. */
void test_every_cut_fails(const char *path, size_t from, size_t spare);
/* A gzipped copy, in two members. */
const char *test_gzip(const char *path);
/* A context that gathers warnings, one a line. Each call empties them. */
tp_context *test_context(void);
const char *test_warnings(void);

#endif
