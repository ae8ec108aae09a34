/* What a file format provides, and the table of them all. */
#ifndef TP_DATASETS_FORMATS_FORMAT_H
#define TP_DATASETS_FORMATS_FORMAT_H

#include "datasets/formats/reader.h"
#include "datasets/formats/writer.h"

enum { TP_HEAD_SIZE = 4096 };
/* The name of a LAZ file whose points are in an octree, which is read but never written. */
#define TP_COPC_SUFFIX ".copc.laz"

struct tp_format {
    const char *name;        /* as `info` shows it */
    const char *suffixes[8]; /* with their dots; NULL ends them */
    bool random_access;      /* its source is always plain, and its output is never gzipped */
    bool has_scans;          /* a file lists scans with poses */
    bool sets_flags;         /* `read` fills the reader's `flags`, which then need no attributes */
    bool is_last_resort;     /* in a folder, its files count as scans only if there are no others */

    /* Whether a file that starts with these bytes, TP_HEAD_SIZE unless it is shorter, is surely of
     * this format. May be NULL. */
    bool (*recognise)(tp_bytes head);
    /* Reads the header from the start of the source, and sets `state`. It lists every attribute
     * that any scan has, and every scan; with `options.one_scan` it may stop after that one. */
    tp_status (*open)(tp_reader *reader, tp_context *ctx);
    /* Puts up to `capacity` records in the empty chunk, and none at the end. They are in the frame
     * of the scan `chunk.scan`, and an invalid one has a NaN coordinate: the caller applies poses,
     * and drops and counts. `chunk.columns` is NULL unless attributes were asked for. */
    tp_status (*read)(tp_reader *reader, tp_context *ctx);
    /* Frees what is not in the arena; called whenever `state` is set. May be NULL. */
    void (*close)(tp_reader *reader);

    /* NULL in a format that is only read. `finish` and `release` may be NULL in any. */
    tp_status (*begin)(tp_writer *writer, tp_context *ctx);
    tp_status (*write)(tp_writer *writer, const tp_chunk *chunk, tp_context *ctx);
    tp_status (*finish)(tp_writer *writer, tp_context *ctx);
    void (*release)(tp_writer *writer); /* as `close` */
    /* Adds what a writer can keep of one more input to the `native` part of a merged cloud's
     * header, in the arena. May be NULL. */
    tp_status (*combine)(tp_header *merged, const tp_reader *input, tp_arena *arena,
                         tp_context *ctx);
};

/* Format X is `tp_format_X`. Content is tried in this order, so text comes last. */
#define TP_FORMATS(X) \
    X(las)            \
    X(laz) X(e57) X(ply) X(pcd) X(ptx) X(pts) X(npy) X(vtk) X(stl) X(obj) X(raster) X(kitti) X(text)

#define TP_DECLARE_FORMAT(name) extern const tp_format tp_format_##name;
TP_FORMATS(TP_DECLARE_FORMAT)

/* By the suffix, in any letter case and before any .gz. NULL if no format has it. */
const tp_format *tp_format_by_name(const char *path);
/* NULL if no format recognises the bytes. */
const tp_format *tp_format_by_content(tp_bytes head);
/* Fails, and lists the suffixes that would do, unless the name is that of a format we write. */
tp_status tp_format_for_writing(const tp_format **format, const char *path, tp_context *ctx);

#endif
