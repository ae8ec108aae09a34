/* What files call their columns and units. */
#ifndef TP_DATASETS_FORMATS_NAMES_H
#define TP_DATASETS_FORMATS_NAMES_H

#include "datasets/formats/points.h"
#include "datasets/formats/text/lines.h"

/* False, and `*unit` untouched, unless the text names a unit of length or angle. */
bool tp_parse_unit(tp_unit *unit, tp_span text);
/* A short form without spaces that tp_parse_unit reads back. */
void tp_unit_symbol(char symbol[TP_NAME_SIZE], const tp_unit *unit);

/* The comment "units: ft" or "units: m ft" (the second is of z) carries units through formats
 * that have no place for them. Any other comment changes nothing. */
void tp_read_units_comment(tp_coordinate_system *system, tp_span comment, const char *path,
                           tp_context *ctx);
void tp_warn_of_unknown_unit(tp_span text, const char *path, tp_context *ctx);
/* Appends `prefix`, that comment and a line end; nothing if all is in metres. */
void tp_write_units_comment(tp_buffer *text, const char *prefix, const tp_header *header);

/* A column's heading, such as "Easting (ft)". */
typedef struct {
    char name[TP_NAME_SIZE]; /* as written */
    char key[TP_NAME_SIZE];  /* "easting": lower case, without its unit and punctuation */
    tp_unit unit;
    bool unknown_unit; /* something else stands where a unit would */
} tp_heading;

tp_heading tp_parse_heading(tp_span text);
/* Where the key stands among the space-separated `keys`, counted from 1; else 0. */
size_t tp_heading_among(const tp_heading *heading, const char *keys);
/* The name that points.h gives this attribute; its own if it has none. */
const char *tp_common_name(const tp_heading *heading);
/* Renames r, g and b, if all three are there: alone, r may be a range. */
void tp_name_colours(tp_header *header);
/* The name with anything that would break a header replaced by an underscore. */
void tp_safe_name(char safe[TP_NAME_SIZE], const char *name);

#endif
