/* The header of a LAS or LAZ file, and the variable-length records before and behind its points. */
#ifndef TP_DATASETS_FORMATS_LAS_HEADER_H
#define TP_DATASETS_FORMATS_LAS_HEADER_H

#include "core/memory.h"
#include "datasets/formats/las/record.h"
#include "datasets/formats/source.h"

enum { TP_LAS_MAX_HEADER_SIZE = 375, TP_LAS_MAX_VLR_HEAD_SIZE = 60, TP_LAS_MAX_VLRS = 100000 };
/* Bits of the global encoding. */
enum {
    TP_LAS_STANDARD_TIME = 1,
    TP_LAS_WAVES_INSIDE = 2,
    TP_LAS_WAVES_OUTSIDE = 4,
    TP_LAS_USES_WKT = 16
};

#define TP_LAS_SPEC_USER "LASF_Spec"
enum { TP_LAS_EXTRA_BYTES_ID = 4, TP_LAS_WAVEFORMS_ID = 65535 };

typedef struct {
    char user[17], description[33];
    uint16_t id;
    bool behind_points; /* an extended record, of any size */
    uint64_t size;
    const void *bytes; /* NULL if they are still in the file, */
    uint64_t offset;   /* from here on */
} tp_las_vlr;

typedef struct {
    unsigned minor_version;
    uint16_t source_id, encoding;
    uint8_t project[16], system[32], date[4];
    bool compressed;
    tp_las_layout layout;
    uint64_t points, points_by_return[15];
    double scale[3], offset[3], min[3], max[3];
    uint64_t points_at, waveforms_at;
    uint64_t points_end; /* where the extended records begin, or else the file ends */
    tp_las_vlr *vlrs;
    size_t vlr_count;
} tp_las_header;

/* Whether the bytes begin a LAS file with compressed points, or with plain ones. */
bool tp_las_recognise(tp_bytes head, bool compressed);
/* Checks every claim against the size of the file. The list of records is put in the arena. */
tp_status tp_las_read_header(tp_las_header *header, tp_arena *arena, const tp_source *source,
                             tp_context *ctx);

bool tp_las_vlr_is(const tp_las_vlr *vlr, const char *user, unsigned id);
/* Whether it tells how the points of its own file are compressed, or where they are. */
bool tp_las_indexes_points(const tp_las_vlr *vlr);
/* Joins the contents of every such record in the arena, with a NUL behind them. */
tp_status tp_las_load_vlrs(tp_bytes *contents, const tp_las_header *header, const char *user,
                           unsigned id, tp_arena *arena, const tp_source *source, tp_context *ctx);

/* These return the size. */
size_t tp_las_store_header(uint8_t bytes[TP_LAS_MAX_HEADER_SIZE], const tp_las_header *header);
size_t tp_las_store_vlr_head(uint8_t bytes[TP_LAS_MAX_VLR_HEAD_SIZE], const tp_las_vlr *vlr);

#endif
