/* A session with PROJ, for the files of this folder. It never prints and never uses the network. */
#ifndef TP_DATASETS_CRS_SESSION_H
#define TP_DATASETS_CRS_SESSION_H

#include <proj.h>
#include <proj_experimental.h>

#include "datasets/crs/system.h"

enum { TP_PROJ_MOST_OBJECTS = 256, TP_LONGEST_CRS = 1 << 16 };

/* It owns every object made in it. The functions here take NULL for an object, and then give NULL.
 * PROJ's own take NULL too. */
typedef struct {
    PJ_CONTEXT *context;
    PJ *objects[TP_PROJ_MOST_OBJECTS];
    size_t count;
} tp_proj;

/* A function of PROJ, to call. The library is loaded at its first use: with all that it links, it
 * would treble the time in which the program starts. If it is not installed, every function gives
 * zero, as PROJ does for a system that it does not know. */
#define PROJ(function) ((__typeof__(&(function)))tp_proj_function(#function))
void (*tp_proj_function(const char *name))(void);

void tp_proj_open(tp_proj *p);
void tp_proj_close(tp_proj *p);
/* Returns the object, which the session now owns. */
PJ *tp_proj_keep(tp_proj *p, PJ *object);
/* Calls a function of PROJ that takes the context first, and keeps what it makes. */
#define TP_PROJ(p, function, ...) tp_proj_keep((p), PROJ(function)((p)->context, __VA_ARGS__))

PJ *tp_proj_from_code(tp_proj *p, unsigned epsg_code, PJ_CATEGORY category);
/* The EPSG code of the system, or of one that is equivalent; else 0. */
unsigned tp_proj_identify(tp_proj *p, const PJ *crs);

/* A system in its parts. */
typedef struct {
    PJ *horizontal; /* NULL if there is none; has three axes if it is geocentric or "3D" */
    PJ *vertical;   /* may be NULL */
    PJ *bound;      /* `horizontal` with a datum shift of its own; may be NULL */
    bool reworded;  /* the text that it came from is not exactly this */
} tp_crs_parts;

tp_crs_parts tp_proj_parse(tp_proj *p, const char *text);
/* With the system's units in the place of those that its texts state. */
tp_crs_parts tp_proj_resolve(tp_proj *p, const tp_coordinate_system *system);
/* As one system. */
PJ *tp_proj_join(tp_proj *p, const PJ *horizontal, const PJ *vertical_or_null);
/* WKT 1, which LAS asks for, unless only WKT 2 can say it. In the arena. */
const char *tp_proj_wkt(tp_proj *p, const PJ *crs, tp_arena *arena);

/* Zeroed if the system has no such axis. */
tp_unit tp_proj_axis_unit(tp_proj *p, const PJ *crs, int axis);
/* False for a local system, and for heights from an unnamed datum. */
bool tp_proj_is_on_earth(tp_proj *p, const PJ *crs);
/* The conversion between two systems of one datum. It takes and gives the easting or longitude
 * first, as point clouds do. */
PJ *tp_proj_conversion(tp_proj *p, const PJ *from, const PJ *to);
/* The same from a system to degrees of longitude and latitude on its own datum. */
PJ *tp_proj_to_degrees(tp_proj *p, const PJ *horizontal);
/* In degrees east of Greenwich. */
double tp_proj_prime_meridian(tp_proj *p, const PJ *horizontal);

#endif
