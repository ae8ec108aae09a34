#include "datasets/crs/geokeys.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/number.h"
#include "datasets/crs/session.h"
#include "datasets/formats/las/bytes.h"

/* Keys, and some of their values. */
enum {
    MODEL = 1024,
    GEODETIC_SYSTEM = 2048,
    DATUM = 2050,
    GEOCENTRIC_UNIT = 2052,
    ELLIPSOID = 2056,
    MAJOR_AXIS = 2057,
    INVERSE_FLATTENING = 2059,
    PROJECTED_SYSTEM = 3072,
    PROJECTION = 3074,
    METHOD = 3075,
    PROJECTED_UNIT = 3076,
    VERTICAL_SYSTEM = 4096,
    VERTICAL_UNIT = 4099
};
enum { UNIT_SIZE = 1 }; /* the key of a user-defined unit's length follows that of its code */
enum { PROJECTED = 1, GEOGRAPHIC = 2, GEOCENTRIC = 3, USER_DEFINED = 32767 };
enum { METRE = 9001, MERCATOR = 7, CONIC_2 = 8, CONIC_1 = 9, MOST_KEYS = 32 };

/* The projections that keys may define, by their codes there and their names in PROJ. */
static const struct {
    unsigned code;
    const char *name;
} METHODS[] = {{1, "tmerc"}, {MERCATOR, "merc"}, {CONIC_2, "lcc"}, {CONIC_1, "lcc"}, {10, "laea"},
               {11, "aea"},  {16, "sterea"},     {18, "cass"},     {22, "poly"}};

/* Writers differ in whether they call the origin natural, false or a centre. We write the first. */
static const struct {
    const char *name;
    unsigned keys[3];
    bool is_length;
} PARAMETERS[] = {{"lat_1", {3078}, false},
                  {"lat_2", {3079}, false},
                  {"lon_0", {3080, 3084, 3088}, false},
                  {"lat_0", {3081, 3085, 3089}, false},
                  {"x_0", {3082, 3086, 3090}, true},
                  {"y_0", {3083, 3087, 3091}, true},
                  {"k", {3092, 3093}, false}};

/* A directory is rows of four shorts: a head that ends in their number, and then for each key its
 * id, the record that holds its value (0 for this row), a count, and the value or its index. */
static const uint8_t *find_key(const tp_geokeys *keys, unsigned id, unsigned holder)
{
    const tp_bytes directory = keys->records[TP_GEOKEY_DIRECTORY];
    for (size_t i = 1; id && i < directory.size / 8 && i <= tp_get_u16(directory.data + 6); i++) {
        const uint8_t *row = directory.data + 8 * i;
        if (tp_get_u16(row) == id && tp_get_u16(row + 2) == holder)
            return row;
    }
    return NULL;
}

/* 0 if the key is absent. */
static unsigned short_key(const tp_geokeys *keys, unsigned id)
{
    const uint8_t *row = find_key(keys, id, 0);
    return row ? tp_get_u16(row + 6) : 0;
}

static unsigned code_key(const tp_geokeys *keys, unsigned id)
{
    return short_key(keys, id) < USER_DEFINED ? short_key(keys, id) : 0;
}

/* NaN if the key is absent. */
static double real_key(const tp_geokeys *keys, unsigned id)
{
    const tp_bytes doubles = keys->records[TP_GEOKEY_DOUBLES];
    const uint8_t *row = find_key(keys, id, TP_GEOKEY_TAG + TP_GEOKEY_DOUBLES);
    return row && tp_get_u16(row + 6) < doubles.size / 8
               ? tp_get_f64(doubles.data + 8 * tp_get_u16(row + 6))
               : NAN;
}

static tp_unit unit_of_code(tp_proj *p, unsigned code)
{
    const tp_unit usual[] = {TP_UNIT_METRE, TP_UNIT_FOOT, TP_UNIT_US_FOOT};
    if (code - METRE < TP_COUNT(usual))
        return usual[code - METRE];
    char text[16];
    const char *name, *category;
    double metres;
    snprintf(text, sizeof text, "%u", code);
    const bool known = PROJ(proj_uom_get_info_from_database)(p->context, "EPSG", text, &name,
                                                             &metres, &category) &&
                       strcmp(category, "linear") == 0;
    return known ? tp_unit_of_length(name, metres) : (tp_unit){0};
}

static tp_unit unit_key(tp_proj *p, const tp_geokeys *keys, unsigned id, const char *path,
                        tp_context *ctx)
{
    const unsigned code = short_key(keys, id);
    const double metres = id == VERTICAL_UNIT ? NAN : real_key(keys, id + UNIT_SIZE);
    if (code == USER_DEFINED && isnormal(metres) && metres > 0)
        return tp_unit_of_length("", metres);
    const tp_unit unit = code ? unit_of_code(p, code) : (tp_unit){0};
    if (code && !unit.name[0])
        tp_warn(ctx, "%s: GeoTIFF key %u names the unknown unit %u", path, id, code);
    return unit;
}

static PJ *defined_geodetic(tp_proj *p, const tp_geokeys *keys)
{
    PJ *listed = tp_proj_from_code(p, code_key(keys, GEODETIC_SYSTEM), PJ_CATEGORY_CRS);
    if (listed)
        return TP_PROJ(p, proj_crs_get_geodetic_crs, listed);
    PJ *axes = TP_PROJ(p, proj_create_ellipsoidal_2D_cs, PJ_ELLPS2D_LATITUDE_LONGITUDE, NULL, 0);
    PJ *datum = tp_proj_from_code(p, code_key(keys, DATUM), PJ_CATEGORY_DATUM);
    if (datum && axes && PROJ(proj_get_type)(datum) != PJ_TYPE_VERTICAL_REFERENCE_FRAME)
        return TP_PROJ(p, proj_create_geographic_crs_from_datum, PROJ(proj_get_name)(datum), datum,
                       axes);
    const PJ *ellipsoid = tp_proj_from_code(p, code_key(keys, ELLIPSOID), PJ_CATEGORY_ELLIPSOID);
    double major = real_key(keys, MAJOR_AXIS), flattening = real_key(keys, INVERSE_FLATTENING);
    if (ellipsoid)
        PROJ(proj_ellipsoid_get_parameters)(p->context, ellipsoid, &major, NULL, NULL, &flattening);
    if (!axes || !isnormal(major) || !isfinite(flattening))
        return NULL;
    return TP_PROJ(p, proj_create_geographic_crs, "unknown", "unknown", "unknown", major,
                   flattening, "Greenwich", 0, NULL, 0, axes);
}

static void add_parameter(char *text, size_t size, const char *name, double value)
{
    char number[TP_NUMBER_SIZE + 1] = "";
    tp_print_exact(number, value, false);
    snprintf(text + strlen(text), size - strlen(text), " +%s=%s", name, number);
}

static PJ *defined_projection(tp_proj *p, const tp_geokeys *keys, double unit_m)
{
    if (code_key(keys, PROJECTION))
        return tp_proj_from_code(p, code_key(keys, PROJECTION), PJ_CATEGORY_COORDINATE_OPERATION);
    const unsigned method = short_key(keys, METHOD);
    char text[1024] = "";
    for (size_t i = 0; i < TP_COUNT(METHODS); i++)
        if (METHODS[i].code == method)
            snprintf(text, sizeof text, "+ellps=GRS80 +proj=%s", METHODS[i].name);
    for (size_t i = 0; text[0] && i < TP_COUNT(PARAMETERS); i++) {
        double value = NAN;
        for (size_t k = 0; k < 3 && !isfinite(value); k++)
            value = real_key(keys, PARAMETERS[i].keys[k]);
        const char *name = PARAMETERS[i].name;
        if (!isfinite(value))
            continue;
        if (method == CONIC_1 && strcmp(name, "lat_0") == 0)
            add_parameter(text, sizeof text, "lat_1", value);
        if (method == MERCATOR && strcmp(name, "lat_1") == 0)
            name = "lat_ts";
        add_parameter(text, sizeof text, name, PARAMETERS[i].is_length ? value * unit_m : value);
    }
    const PJ *crs = text[0] ? tp_proj_parse(p, text).horizontal : NULL;
    return crs ? TP_PROJ(p, proj_crs_get_coordoperation, crs) : NULL;
}

static PJ *defined_projected(tp_proj *p, const tp_geokeys *keys, tp_unit unit)
{
    unit = unit.name[0] ? unit : TP_UNIT_METRE;
    const PJ *projection = defined_projection(p, keys, unit.metres);
    const PJ *geodetic = projection ? defined_geodetic(p, keys) : NULL;
    const PJ *axes =
        TP_PROJ(p, proj_create_cartesian_2D_cs, PJ_CART2D_EASTING_NORTHING, unit.name, unit.metres);
    if (!geodetic || !axes)
        return NULL;
    char name[3 * TP_NAME_SIZE];
    snprintf(name, sizeof name, "%.120s / %.120s", PROJ(proj_get_name)(geodetic),
             code_key(keys, PROJECTION) ? PROJ(proj_get_name)(projection)
                                        : "user-defined projection");
    return TP_PROJ(p, proj_create_projected_crs, name, geodetic, projection, axes);
}

/* A stated unit overrules the system's own, as when a survey in feet names the metric twin of its
 * zone. Returns the unit of heights that a compound code implies. */
static tp_unit read_horizontal(tp_coordinate_system *system, tp_proj *p, const tp_geokeys *keys,
                               const char *path, tp_arena *arena, tp_context *ctx)
{
    const unsigned model = short_key(keys, MODEL);
    tp_unit unit =
        unit_key(p, keys, model == GEOCENTRIC ? GEOCENTRIC_UNIT : PROJECTED_UNIT, path, ctx);
    const bool projected = model ? model != GEOGRAPHIC && model != GEOCENTRIC
                                 : short_key(keys, PROJECTED_SYSTEM) || unit.name[0] ||
                                       !short_key(keys, GEODETIC_SYSTEM);
    const unsigned code = code_key(keys, projected ? PROJECTED_SYSTEM : GEODETIC_SYSTEM);
    tp_unit own = {0}, height = {0};
    if (code) {
        system->crs = tp_arena_printf(arena, "EPSG:%u", code);
        if (system->crs && !tp_crs_units(&own, &height, system->crs) && projected && !unit.name[0])
            tp_warn(ctx, "%s: PROJ does not know %s, so its unit is unknown; give --units", path,
                    system->crs);
    } else if (projected) {
        const char *wkt = tp_proj_wkt(p, defined_projected(p, keys, unit), arena);
        system->crs = wkt ? wkt : system->crs;
    }
    if (!projected && model != GEOCENTRIC)
        unit = tp_unit_is_angle(&own) ? own : TP_UNIT_DEGREE;
    else if (!unit.name[0] && (projected || !tp_unit_is_angle(&own)))
        unit = own;
    if (unit.name[0])
        system->unit = unit;
    return model == GEOCENTRIC ? (tp_unit){0} : height;
}

void tp_geokeys_read(tp_coordinate_system *system, const tp_geokeys *keys, const char *path,
                     tp_arena *arena, tp_context *ctx)
{
    if (!keys->records[TP_GEOKEY_DIRECTORY].size)
        return;
    tp_proj p;
    tp_proj_open(&p);
    tp_unit height = read_horizontal(system, &p, keys, path, arena, ctx);
    const tp_unit stated = unit_key(&p, keys, VERTICAL_UNIT, path, ctx);
    tp_proj_close(&p);
    if (code_key(keys, VERTICAL_SYSTEM))
        system->vertical_crs = tp_arena_printf(arena, "EPSG:%u", code_key(keys, VERTICAL_SYSTEM));
    if (system->vertical_crs && !stated.name[0] && !height.name[0]) {
        tp_crs_units(&(tp_unit){0}, &height, system->vertical_crs);
        /* A datum in metres with no unit beside it often stands over heights in feet. */
        if (height.metres == 1 && system->unit.metres != 0 && system->unit.metres != 1 &&
            !system->vertical_unit.name[0])
            tp_warn(ctx,
                    "%s: no key gives the unit of z. It is taken for that of x and y, the %s, "
                    "though the vertical system %s is in metres",
                    path, system->unit.name, system->vertical_crs);
        height = height.metres == 1 ? (tp_unit){0} : height;
    }
    if (stated.name[0] || height.name[0])
        system->vertical_unit = stated.name[0] ? stated : height;
}

typedef struct {
    uint16_t rows[1 + MOST_KEYS][4];
    double doubles[MOST_KEYS];
    uint16_t count, double_count;
} key_list;

/* In order of their ids. A value of 0 is no key. */
static void put_key(key_list *list, unsigned id, unsigned holder, unsigned value)
{
    if (!holder && !value)
        return;
    size_t row = ++list->count;
    for (; row > 1 && list->rows[row - 1][0] > id; row--)
        memcpy(list->rows[row], list->rows[row - 1], sizeof *list->rows);
    memcpy(list->rows[row], (uint16_t[]){(uint16_t)id, (uint16_t)holder, 1, (uint16_t)value},
           sizeof *list->rows);
}

static void put_real(key_list *list, unsigned id, double value)
{
    put_key(list, id, TP_GEOKEY_TAG + TP_GEOKEY_DOUBLES, list->double_count);
    list->doubles[list->double_count++] = value;
}

static unsigned code_of_unit(tp_proj *p, const tp_unit *unit)
{
    for (unsigned code = METRE; code < METRE + 3; code++)
        if (unit_of_code(p, code).metres == unit->metres)
            return code;
    int count = 0;
    unsigned code = 0;
    PROJ_UNIT_INFO **all =
        unit->metres == 0
            ? NULL
            : PROJ(proj_get_units_from_database)(p->context, "EPSG", "linear", false, &count);
    for (int i = 0; !code && i < count; i++)
        if (fabs(all[i]->conv_factor / unit->metres - 1) < 1e-9)
            code = (unsigned)strtoul(all[i]->code, NULL, 10);
    PROJ(proj_unit_list_destroy)(all);
    return code;
}

static unsigned short_code(tp_proj *p, const PJ *crs)
{
    const unsigned code = tp_proj_identify(p, crs);
    return code < USER_DEFINED ? code : 0;
}

/* NaN if the PROJ string lacks it. */
static double parameter_in(const char *text, const char *name)
{
    char start[16];
    snprintf(start, sizeof start, "+%s=", name);
    const char *at = strstr(text, start);
    double value = NAN;
    if (at)
        tp_scan_number(&value, &(char){0}, at + strlen(start), at + strlen(at), false);
    return value;
}

static bool put_projection(key_list *list, tp_proj *p, const PJ *crs, double unit_m)
{
    const PJ *projection = TP_PROJ(p, proj_crs_get_coordoperation, crs);
    const char *authority = PROJ(proj_get_id_auth_name)(projection, 0);
    const unsigned long code = authority && strcmp(authority, "EPSG") == 0
                                   ? strtoul(PROJ(proj_get_id_code)(projection, 0), NULL, 10)
                                   : 0;
    put_key(list, PROJECTION, 0, code && code < USER_DEFINED ? (unsigned)code : USER_DEFINED);
    if (code && code < USER_DEFINED)
        return true;
    const char *text = PROJ(proj_as_proj_string)(p->context, crs, PJ_PROJ_4, NULL);
    unsigned method = 0;
    for (size_t i = 0; text && !method && i < TP_COUNT(METHODS); i++) {
        char start[32];
        snprintf(start, sizeof start, "+proj=%s ", METHODS[i].name);
        method = strstr(text, start) ? METHODS[i].code : 0;
    }
    if (!method || strstr(text, "+axis=") || strstr(text, "+nadgrids=@null"))
        return false;
    method = method == CONIC_2 && !strstr(text, "+lat_2=") ? CONIC_1 : method;
    put_key(list, METHOD, 0, method);
    for (size_t i = 0; i < TP_COUNT(PARAMETERS); i++) {
        const char *name = PARAMETERS[i].name;
        const bool parallel = strcmp(name, "lat_1") == 0;
        double value = parameter_in(text, method == MERCATOR && parallel ? "lat_ts" : name);
        if (isnan(value) && strcmp(name, "k") == 0)
            value = parameter_in(text, "k_0");
        const bool false_origin = method == CONIC_2 && PARAMETERS[i].keys[2];
        if (!isnan(value) && !(method == CONIC_1 && parallel))
            put_real(list, PARAMETERS[i].keys[false_origin],
                     PARAMETERS[i].is_length ? value / unit_m : value);
    }
    return true;
}

/* By its axes: PROJ gives another type to a geocentric system whose axes have unusual names. */
static bool is_geocentric(tp_proj *p, const PJ *crs)
{
    return PROJ(proj_get_type)(crs) != PJ_TYPE_PROJECTED_CRS &&
           tp_proj_axis_unit(p, crs, 0).metres != 0;
}

static bool put_horizontal(key_list *list, tp_proj *p, const PJ *crs, double unit_m)
{
    const PJ_TYPE type = PROJ(proj_get_type)(crs);
    const unsigned code = short_code(p, crs);
    if (type != PJ_TYPE_PROJECTED_CRS) {
        put_key(list, MODEL, 0, is_geocentric(p, crs) ? GEOCENTRIC : GEOGRAPHIC);
        put_key(list, GEODETIC_SYSTEM, 0, code);
        return code;
    }
    put_key(list, MODEL, 0, PROJECTED);
    put_key(list, PROJECTED_SYSTEM, 0, code ? code : USER_DEFINED);
    if (code)
        return true;
    const unsigned geodetic = short_code(p, TP_PROJ(p, proj_crs_get_geodetic_crs, crs));
    put_key(list, GEODETIC_SYSTEM, 0, geodetic);
    return put_projection(list, p, crs, unit_m) && geodetic;
}

bool tp_geokeys_write(tp_geokeys *keys, const tp_coordinate_system *system, tp_arena *arena)
{
    key_list *list = TP_NEW_ZEROED(arena, key_list, 1);
    *keys = (tp_geokeys){0};
    if (!list)
        return false;
    tp_proj p;
    tp_proj_open(&p);
    const tp_crs_parts parts = tp_proj_resolve(&p, system);
    const double unit_m = system->unit.metres;
    bool whole = !system->crs;
    const bool on_earth = tp_proj_is_on_earth(&p, parts.horizontal);
    if (on_earth)
        whole = put_horizontal(list, &p, parts.horizontal, unit_m != 0 ? unit_m : 1);
    else if (tp_unit_is_angle(&system->unit))
        put_key(list, MODEL, 0, GEOGRAPHIC);
    const unsigned unit = code_of_unit(&p, &system->unit);
    const bool geocentric = on_earth && is_geocentric(&p, parts.horizontal);
    const unsigned unit_id = geocentric ? GEOCENTRIC_UNIT : PROJECTED_UNIT;
    put_key(list, unit_id, 0, unit || unit_m == 0 ? unit : USER_DEFINED);
    if (!unit && unit_m != 0)
        put_real(list, unit_id + UNIT_SIZE, unit_m);
    tp_unit height = system->vertical_unit;
    if (tp_proj_is_on_earth(&p, parts.vertical)) {
        const unsigned code = short_code(&p, parts.vertical);
        put_key(list, VERTICAL_SYSTEM, 0, code);
        height = tp_proj_axis_unit(&p, parts.vertical, 0);
        whole = whole && code;
    }
    put_key(list, VERTICAL_UNIT, 0, geocentric ? 0 : code_of_unit(&p, &height));
    tp_proj_close(&p);
    memcpy(list->rows[0], (uint16_t[]){1, 1, 0, list->count}, sizeof *list->rows);
    keys->records[TP_GEOKEY_DIRECTORY] =
        (tp_bytes){(const uint8_t *)list->rows, (1U + list->count) * sizeof *list->rows};
    keys->records[TP_GEOKEY_DOUBLES] =
        (tp_bytes){(const uint8_t *)list->doubles, list->double_count * sizeof(double)};
    return whole;
}
