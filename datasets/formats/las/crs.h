/* What a LAS file says of its coordinate system and units, as GeoTIFF keys or well-known text. */
#ifndef TP_DATASETS_FORMATS_LAS_CRS_H
#define TP_DATASETS_FORMATS_LAS_CRS_H

#include "datasets/formats/las/header.h"

enum { TP_LAS_MOST_CRS_VLRS = TP_GEOKEY_RECORDS + 1 };

tp_status tp_las_read_crs(tp_coordinate_system *system, const tp_las_header *header,
                          tp_arena *arena, const tp_source *source, tp_context *ctx);
bool tp_las_is_crs_vlr(const tp_las_vlr *vlr);
/* Appends the records that state the system in the way of the header's version and point format,
 * and sets its flag for them. Metres alone need none. Returns false if only the units could be
 * stated. Failure shows on the arena. */
bool tp_las_add_crs(tp_las_header *header, const tp_coordinate_system *system, tp_arena *arena);

#endif
