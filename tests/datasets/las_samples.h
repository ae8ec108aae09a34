/* LAS and LAZ files of every kind that we read, most of which our writer never makes. They serve
 * the tests and seed the fuzzers. */
#ifndef TP_TESTS_DATASETS_LAS_SAMPLES_H
#define TP_TESTS_DATASETS_LAS_SAMPLES_H

#include "core/buffer.h"
#include "datasets/formats/las/header.h"

/* Zeroed, a plain LAS 1.0 file of point format 0 without points. */
typedef struct {
    unsigned minor_version, format, encoding;
    size_t extra_bytes, points;
    uint64_t seed;
    const uint8_t *records; /* NULL for those of `las_sample_records` */
    const tp_las_vlr *vlrs;
    size_t vlr_count;

    unsigned laz_version;  /* of every item; 0 for plain points */
    uint32_t chunk_points; /* 0 for one chunk without a table, or TP_LAZ_VARIABLE_CHUNKS */
    enum { TABLE_USUAL, TABLE_POINTED_TO_FROM_THE_END, TABLE_NEVER_WRITTEN } table;
} las_sample;

#define LAS_SAMPLE_SCALE 0.01
#define LAS_SAMPLE_OFFSET ((tp_vec3d){500000, 4685000, -100})

/* Appends records that drift as a survey's do, between runs where fields stand still or jump to
 * anything, which between them reach every case of the compression. */
void las_sample_records(tp_buffer *records, const las_sample *sample);
/* Replaces the contents of `file`. */
void las_sample_file(tp_buffer *file, const las_sample *sample);

#endif
