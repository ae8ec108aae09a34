/* A coordinate system from and to GeoTIFF keys (OGC GeoTIFF 1.1, and version 1.0 before it). */
#ifndef TP_DATASETS_CRS_GEOKEYS_H
#define TP_DATASETS_CRS_GEOKEYS_H

#include "datasets/crs/system.h"

/* The TIFF tag of the directory, which is also its id as a LAS record. The other two follow it. */
enum { TP_GEOKEY_TAG = 34735 };

/* Sets those of `unit`, `vertical_unit`, `crs` and `vertical_crs` that the keys state. A system
 * that the keys define by its parameters becomes WKT. A failure shows on the arena. */
void tp_geokeys_read(tp_coordinate_system *system, const tp_geokeys *keys, const char *path,
                     tp_arena *arena, tp_context *ctx);
/* Returns whether the keys say all of the system. They always say its units. */
bool tp_geokeys_write(tp_geokeys *keys, const tp_coordinate_system *system, tp_arena *arena);

#endif
