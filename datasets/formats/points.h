/* What flows from a reader to a writer: a header, then chunks of points with their attributes. */
#ifndef TP_DATASETS_FORMATS_POINTS_H
#define TP_DATASETS_FORMATS_POINTS_H

#include <stdint.h>

#include "datasets/crs/system.h"
#include "geometry/pose.h"

enum { TP_MAX_ATTRIBUTES = 4096, TP_MAX_SCANS = 100000 };
#define TP_UNKNOWN_COUNT UINT64_MAX

typedef enum {
    TP_INT8,
    TP_UINT8,
    TP_INT16,
    TP_UINT16,
    TP_INT32,
    TP_UINT32,
    TP_INT64,
    TP_UINT64,
    TP_FLOAT32,
    TP_FLOAT64
} tp_scalar;

size_t tp_scalar_size(tp_scalar type);
/* Item `i` of an array in this machine's byte order, which need not be aligned. Setting an integer
 * rounds and clamps, and takes NaN for 0. */
double tp_scalar_get(const void *values, tp_scalar type, size_t i);
void tp_scalar_set(void *values, tp_scalar type, size_t i, double value);

/* One number per point; a field of several becomes name_0, name_1, ... Readers keep the file's
 * values, and use these names where they apply:
 *
 *   intensity, gps_time, classification, return_number, number_of_returns, scan_angle (degrees),
 *   user_data, point_source_id, nir
 *   red, green, blue   levels.h tells their full scale
 *   nx, ny, nz         the normal, which turns with the points */
typedef struct {
    char name[TP_NAME_SIZE];
    tp_scalar type;
    bool has_no_data; /* a point without a value has this one: */
    double no_data;
} tp_attribute;

/* The values between which a file says that its intensities lie. Equal if it does not. */
typedef struct {
    double low, high;
} tp_limits;

typedef struct {
    const char *name;    /* may be NULL */
    tp_pose T_file_scan; /* as the file has it, in its units: not always rigid */
    uint64_t position;   /* for the format's own use */
    tp_limits intensity;
} tp_file_scan;

typedef struct {
    uint64_t records; /* to be read, invalid ones included; or TP_UNKNOWN_COUNT */
    tp_attribute *attributes;
    size_t attribute_count;
    bool untyped;        /* the attributes are TP_FLOAT64 only because the file names no types */
    tp_file_scan *scans; /* none in a format that has no poses */
    size_t scan_count;
    tp_coordinate_system system;
    tp_limits intensity; /* for a writer: those that all the points share */
    uint64_t faces;      /* of a mesh, whose vertices are the points */
    const char *unread;  /* what the file holds beside these, such as "faces"; may be NULL */
    /* What only a writer of the same family understands, such as the records of a LAS header. */
    const char *native_family; /* may be NULL */
    const void *native;
} tp_header;

/* The attribute's index, or -1. */
int tp_find_attribute(const tp_header *header, const char *name);
/* The header's `native` if it is of this family; else NULL. */
const void *tp_native(const tp_header *header, const char *family);
/* 0, 1 or 2 for a component of the normal, under any of its usual names; else -1. */
int tp_normal_axis(const char *name);

typedef struct {
    size_t count;
    tp_vec3d *points;
    void **columns; /* for each of the header's attributes, `count` values of its type */
    size_t scan;    /* a chunk never spans two */
} tp_chunk;

/* From one unit to another. */
void tp_chunk_scale(tp_chunk *chunk, tp_vec3d by);
/* A chunk's normals. The values are NULL unless it has all three. */
typedef struct {
    void *values[3];
    const tp_attribute *attributes[3];
} tp_normal_columns;

tp_normal_columns tp_find_normals(const tp_chunk *chunk, const tp_header *header);
/* NaN for a point that has none, which setting then leaves as it is. */
tp_vec3d tp_get_normal(const tp_normal_columns *normals, size_t i);
void tp_set_normal(const tp_normal_columns *normals, size_t i, tp_vec3d normal);
void tp_turn_normal(const tp_normal_columns *normals, size_t i, const tp_pose *T);
/* Moves the points, and turns their normals. */
void tp_chunk_move(tp_chunk *chunk, const tp_header *header, const tp_pose *T);
/* Removes the points that are not finite, with their attributes, and keeps the order. */
void tp_chunk_drop_invalid(tp_chunk *chunk, const tp_header *header);

typedef struct {
    double min, max; /* NaN is left out; min > max if nothing is left */
    bool whole;      /* every value is a whole number */
    bool fits_float; /* every value is exactly a float */
} tp_range;

/* What one pass over the points learns. */
typedef struct {
    uint64_t count;
    tp_vec3d min, max;  /* zero without points */
    double float_error; /* the most that a coordinate changes when stored as a float */
    tp_range *ranges;   /* for each attribute */
    size_t attribute_count;
    tp_vec3d first, sum_from_first;
} tp_summary;

tp_status tp_summary_init(tp_summary *summary, const tp_header *header, tp_context *ctx);
void tp_summary_add(tp_summary *summary, const tp_header *header, const tp_chunk *chunk);
/* Adds the count, the bounds and the float error of other points. */
void tp_summary_join(tp_summary *summary, const tp_summary *other);
tp_vec3d tp_summary_mean(const tp_summary *summary);
/* Whether x and y are angles, or no unit is stated and they may well be. */
bool tp_may_be_degrees(const tp_summary *summary, const tp_header *header);
void tp_summary_free(tp_summary *summary);

#endif
