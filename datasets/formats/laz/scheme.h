/* How a file's points are compressed, as its LASzip record says. */
#ifndef TP_DATASETS_FORMATS_LAZ_SCHEME_H
#define TP_DATASETS_FORMATS_LAZ_SCHEME_H

#include "datasets/formats/las/record.h"

#define TP_LAZ_USER "laszip encoded"
#define TP_LAZ_VARIABLE_CHUNKS UINT32_MAX
enum { TP_LAZ_RECORD_ID = 22204, TP_LAZ_MAX_SCHEME_SIZE = 34 + 6 * TP_LAS_PARTS };

/* The other bytes of the decoded records may be left undefined. The flags include the class. */
typedef enum { TP_LAZ_ALL, TP_LAZ_XYZ, TP_LAZ_XYZ_AND_FLAGS } tp_laz_wanted;

typedef struct {
    tp_las_layout layout;  /* the extended formats, and only they, come in layers */
    uint32_t chunk_points; /* 0 if all points are one chunk, with no table */
    unsigned versions[TP_LAS_PARTS];
} tp_laz_scheme;

/* The versions that every reader knows. */
tp_laz_scheme tp_laz_usual_scheme(const tp_las_layout *layout);
/* The message does not name the file. */
tp_status tp_laz_parse_scheme(tp_laz_scheme *scheme, const tp_las_layout *layout,
                              const uint8_t *bytes, size_t size, tp_context *ctx);
/* Returns the size. */
size_t tp_laz_store_scheme(uint8_t bytes[TP_LAZ_MAX_SCHEME_SIZE], const tp_laz_scheme *scheme);

#endif
