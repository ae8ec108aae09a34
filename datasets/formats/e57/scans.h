/* What the XML of an E57 file says about each scan: its pose, and how its records are stored. */
#ifndef TP_DATASETS_FORMATS_E57_SCANS_H
#define TP_DATASETS_FORMATS_E57_SCANS_H

#include <string.h>

#include "datasets/formats/e57/pages.h"
#include "datasets/formats/reader.h"

enum { TP_E57_MAX_FIELDS = 1024 };

typedef enum { TP_E57_INTEGER, TP_E57_FLOAT, TP_E57_STRING } tp_e57_kind;

/* One field of a scan's records, with a stream of bits to itself. */
typedef struct {
    const char *name;
    tp_e57_kind kind;
    unsigned bits;
    int64_t least, most;       /* of an integer, which is stored as its distance from `least` */
    double scale, offset;      /* value = stored * scale + offset */
    double darkest, brightest; /* the values that span a colour */
    int attribute;             /* -1 if it is none */
} tp_e57_field;

static inline bool tp_e57_is_time(const tp_e57_field *field)
{
    return strcmp(field->name, "timeStamp") == 0;
}

typedef struct {
    uint64_t records, section_offset;
    tp_e57_field *fields; /* in the order of their streams */
    size_t field_count;
    double start_time; /* of its acquisition, in seconds; 0 if it is not stated */
    bool spherical;
    int coordinates[3]; /* the fields for x, y, z, or for range, azimuth, elevation */
    int invalid;        /* the field that is not 0 for a point without a position; -1 if none */
} tp_e57_scan;

/* Fills in the reader's header, and makes a `tp_e57_scan` in its arena for each of its scans. */
tp_status tp_e57_describe(tp_e57_scan **scans, tp_reader *reader, tp_e57_pages *pages,
                          tp_context *ctx);
/* Lists the attributes of all scans, with types that hold every scan's values, and points each
 * field to its own. */
tp_status tp_e57_list_attributes(tp_reader *reader, tp_e57_scan *scans, tp_context *ctx);

#endif
