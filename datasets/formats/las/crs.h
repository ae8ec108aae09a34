/* What a LAS file says of its coordinate system and units, as GeoTIFF keys or well-known text. */
#ifndef TP_DATASETS_FORMATS_LAS_CRS_H
#define TP_DATASETS_FORMATS_LAS_CRS_H

#include "datasets/formats/las/header.h"

#define TP_LAS_CRS_USER "LASF_Projection"
enum { TP_LAS_WKT_ID = 2112, TP_LAS_GEOKEYS_ID = 34735, TP_LAS_GEODOUBLES_ID = 34736 };

/* Sets `unit`, `vertical_unit` and `crs`. */
tp_status tp_las_read_crs(tp_header *cloud, const tp_las_header *header, tp_arena *arena,
                          const tp_source *source, tp_context *ctx);
bool tp_las_is_crs_vlr(const tp_las_vlr *vlr);
/* Appends up to two records that state the coordinate system, or only the units if `crs` is NULL,
 * and sets the header's flag for them. Metres alone need none. Failure shows on the arena. */
void tp_las_add_crs(tp_las_header *header, const tp_header *cloud, const char *crs,
                    tp_arena *arena);
/* The N of "EPSG:N" if a GeoTIFF key can hold it; else 0. */
unsigned tp_las_epsg_code(const char *crs);

/* Leaves a unit alone unless the text states it. False if the text is not well-formed WKT. */
bool tp_wkt_units(tp_unit *unit, tp_unit *vertical_unit, const char *text);

/* Zeroed if the code names no unit of length. */
tp_unit tp_epsg_unit(unsigned unit_code);
/* 0 if the unit has no code. */
unsigned tp_epsg_unit_code(const tp_unit *unit);
/* Of a projected or vertical coordinate system: the metre, unless it is known to be another. */
tp_unit tp_epsg_system_unit(unsigned system_code);
/* Under its usual name and exact length if it is a known one; else under `name`. */
tp_unit tp_unit_of_length(const char *name, double metres);

#endif
