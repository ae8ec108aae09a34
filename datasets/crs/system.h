/* Units and coordinate systems, as files state them. PROJ knows what the words mean. */
#ifndef TP_DATASETS_CRS_SYSTEM_H
#define TP_DATASETS_CRS_SYSTEM_H

#include "core/memory.h"
#include "datasets/formats/source.h"
#include "geometry/vector.h"

enum { TP_NAME_SIZE = 96 };

/* A zeroed unit is one that the file does not state, and is taken for metres. */
typedef struct {
    char name[TP_NAME_SIZE];
    double metres; /* in one of it; 0 for an angle */
} tp_unit;

#define TP_UNIT_METRE ((tp_unit){"metre", 1})
#define TP_UNIT_FOOT ((tp_unit){"foot", 0.3048})
#define TP_UNIT_US_FOOT ((tp_unit){"US survey foot", 1200.0 / 3937})
#define TP_UNIT_DEGREE ((tp_unit){"degree", 0})

static inline bool tp_unit_is_angle(const tp_unit *unit)
{
    return unit->name[0] && unit->metres == 0;
}

/* Under its usual name and exact length if it is the metre or a foot; else under `name`. */
tp_unit tp_unit_of_length(const char *name, double metres);

/* The three records in which GeoTIFF, and LAS after it, states a system. */
enum { TP_GEOKEY_DIRECTORY, TP_GEOKEY_DOUBLES, TP_GEOKEY_TEXTS, TP_GEOKEY_RECORDS };
typedef struct {
    tp_bytes records[TP_GEOKEY_RECORDS];
} tp_geokeys;

/* What a file says of its frame. Zeroed, it says nothing. The units are those of the coordinates,
 * and overrule the ones in `crs`: an E57 file is in metres, whatever system it names. */
typedef struct {
    tp_unit unit, vertical_unit; /* of x and y; of z, if stated */
    const char *crs;             /* WKT, or a code such as "EPSG:28992"; may be NULL */
    const char *vertical_crs;    /* likewise, where `crs` is silent on heights */
    tp_geokeys keys;             /* the same as the file had it, if that was as keys */
} tp_coordinate_system;

/* A copy that borrows only from the arena, on which a failure shows. */
tp_coordinate_system tp_system_copy(const tp_coordinate_system *system, tp_arena *arena);
/* The unit of z: that of x and y, unless it is stated or they are angles. */
tp_unit tp_height_unit(const tp_coordinate_system *system);
/* Metres in one unit of x, y and z. Refuses angles by name. */
tp_status tp_system_metres(tp_vec3d *metres, const tp_coordinate_system *system, const char *path,
                           tp_context *ctx);

/* Sets the units that `crs` states, and leaves the others. False if it cannot be understood,
 * though an incomplete WKT may still give units. */
bool tp_crs_units(tp_unit *unit, tp_unit *vertical_unit, const char *crs);
/* From what a person types: a code, WKT, a PROJ string, or the name of a file that holds one. */
tp_status tp_system_parse(tp_coordinate_system *system, const char *text, tp_arena *arena,
                          tp_context *ctx);
/* The whole system as one WKT text, in the units of the coordinates. That is `crs` itself where it
 * is such a text already. NULL if `crs` is NULL or not understood, or the arena fails. */
const char *tp_system_wkt(const tp_coordinate_system *system, tp_arena *arena);

/* Whether it names a system that PROJ can place, and not only a local one. */
bool tp_system_is_on_earth(const tp_coordinate_system *system);

typedef struct {
    char text[4 * TP_NAME_SIZE];
} tp_system_label;

/* For a message: "Amersfoort / RD New (EPSG:28992)". */
tp_system_label tp_system_name(const tp_coordinate_system *system);

#endif
