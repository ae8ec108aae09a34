/* Reads a cloud of any format and size, a chunk at a time:
 *
 *     tp_reader reader;
 *     tp_status status = tp_reader_open(&reader, path, NULL, ctx);
 *     while (tp_reader_next(&status, &reader, ctx))
 *         use(&reader.chunk);
 *     tp_reader_close(&reader);
 *
 * Points come in the file's order and units, finite, and with their scan's pose applied. A path
 * may end in #N or #NAME, for one scan of a file of several. */
#ifndef TP_DATASETS_FORMATS_READER_H
#define TP_DATASETS_FORMATS_READER_H

#include "core/files.h"
#include "datasets/formats/mesh.h"
#include "datasets/formats/reading.h"

typedef struct tp_format tp_format;

/* Zeroed, these ask for the coordinates of every scan. */
typedef struct {
    bool attributes; /* fill the chunks' columns too */
    bool one_scan;   /* only scan number `scan`, in its own frame */
    size_t scan;
    uint64_t scan_position;  /* that scan's `position`, if an earlier opening gave it; else 0 */
    bool no_pose_warnings;   /* the caller judges the poses itself */
    const char *verb;        /* names the task in progress reports; NULL for "reading" */
    const tp_format *format; /* NULL to tell it by content, then by name */
    tp_reading reading;
    tp_vec3d scanner; /* in metres, for the range, if it is not at the origin of each scan */
    /* Leaves out withheld and noise points, and rays stored as 0 0 0. Samples the faces of a mesh.
     * Refuses a projection whose metres are not those of the ground. */
    bool for_registration;
    bool count_flagged; /* count the withheld and noise points, also where they are kept */
    double sample_m;    /* above 0, the faces of a mesh are sampled this far apart */
} tp_read_options;

enum { TP_POINT_WITHHELD = 1, TP_POINT_NOISE = 2 };

/* LAS's classes for low and high noise. */
static inline uint8_t tp_flag_of_class(unsigned code)
{
    return code == 7 || code == 18 ? TP_POINT_NOISE : 0;
}

typedef struct tp_reader {
    const tp_format *format;
    tp_header header; /* lists the attributes even if they were not asked for */
    tp_chunk chunk;
    uint64_t records_read, dropped; /* so far; `dropped` counts the NaN and invalid ones */
    uint64_t points_given;          /* in all chunks up to this one */
    uint64_t withheld, noise, out_of_range, at_origin; /* valid points; none is counted twice */
    bool selects_scan;    /* the path named one, which is all that the header lists */
    size_t selected_scan; /* its number in the file */

    /* For the format. */
    const char *path; /* of the file itself */
    uint8_t *flags;   /* of each point in the chunk; NULL unless they are wanted */
    tp_mesh mesh;
    tp_read_options options;
    tp_source source;
    size_t capacity; /* of the chunk; `open` may change it */
    tp_arena arena;  /* freed on closing */
    void *state;

    size_t attribute_capacity, scan_capacity;
    const char *task;
    bool applies_poses, ended;
} tp_reader;

/* `options` may be NULL. `path` is borrowed, and the reader must stay where it is. */
tp_status tp_reader_open(tp_reader *reader, const char *path, const tp_read_options *options,
                         tp_context *ctx);
/* Puts at least one point in `reader->chunk`, where the caller may change it. False at the end,
 * on a failure, and if `*status` already holds one. Reports progress. */
bool tp_reader_next(tp_status *status, tp_reader *reader, tp_context *ctx);
/* Harmless after a failed open. */
void tp_reader_close(tp_reader *reader);

/* The file that a path means, without any #N or #NAME. */
tp_path tp_cloud_file(const char *path);
/* tp_guard_input for that file. */
tp_status tp_guard_cloud(const char *path, tp_context *ctx);
/* The format that the file's first bytes surely show; else NULL, also on a failure. */
tp_status tp_format_of_content(const tp_format **format, const char *path, tp_context *ctx);

/* For a format's `open`. A name that is taken gets a number; a long one is cut. */
tp_status tp_reader_add_attribute(tp_reader *reader, const char *name, tp_scalar type,
                                  tp_context *ctx);
/* Adds to the header's `unread`. */
tp_status tp_reader_leave_unread(tp_reader *reader, const char *what, tp_context *ctx);
/* Copies the name. */
tp_status tp_reader_add_scan(tp_reader *reader, const tp_file_scan *scan, tp_context *ctx);

#endif
