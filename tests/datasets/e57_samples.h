/* A small writer of E57 files, for the tests and to seed the fuzzer. It shares only the checksum
 * with the reader. */
#ifndef TP_TESTS_DATASETS_E57_SAMPLES_H
#define TP_TESTS_DATASETS_E57_SAMPLES_H

#include <stdint.h>

#include "core/buffer.h"

typedef struct {
    const char *name;
    int float_bits; /* 32 or 64; 0 for an integer */
    int64_t least, most;
    double scale, offset; /* a scale of 0 makes the integer a plain one */
    const double *values;
} e57_sample_field;

typedef struct {
    size_t records;
    const e57_sample_field *fields;
    size_t field_count;
    const char *xml; /* more of the scan's elements, such as a pose; may be NULL */
    /* The most bytes of the first field in a packet; each later field gets one more, so that they
     * fall out of step. 0 for 1,000. */
    size_t share;
} e57_sample_scan;

typedef struct {
    const e57_sample_scan *scans;
    size_t scan_count;
    const char *xml;                /* more of the root's elements; may be NULL */
    const char *find, *replacement; /* an edit to the finished XML; may be NULL */
    size_t unused_bytes;            /* between the last scan and the XML, as images would be */
} e57_sample;

/* Replaces the contents of `file`. */
void e57_sample_file(tp_buffer *file, const e57_sample *sample);
/* Sets the checksum of every whole page of 1,024 bytes. */
void e57_sample_seal(void *file, size_t size);

#endif
