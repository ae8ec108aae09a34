#include "datasets/crs/session.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "geometry/pose.h"

enum { EQUIVALENT_CONFIDENCE = 70 };

static void *library;

static void load_library(void)
{
    library = dlopen(TP_PROJ_LIBRARY, RTLD_LAZY);
}

static void *give_zero(void)
{
    return NULL;
}

void (*tp_proj_function(const char *name))(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_library);
    void *function = library ? dlsym(library, name) : NULL;
    return function ? (void (*)(void))function : (void (*)(void))give_zero;
}

static void say_nothing(void *user, int level, const char *message)
{
    (void)user, (void)level, (void)message;
}

void tp_proj_open(tp_proj *p)
{
    p->count = 0;
    p->context = PROJ(proj_context_create)();
    PROJ(proj_log_func)(p->context, NULL, say_nothing);
    PROJ(proj_context_set_enable_network)(p->context, false);
}

void tp_proj_close(tp_proj *p)
{
    while (p->count)
        PROJ(proj_destroy)(p->objects[--p->count]);
    PROJ(proj_context_destroy)(p->context);
    p->context = NULL;
}

PJ *tp_proj_keep(tp_proj *p, PJ *object)
{
    if (!object || p->count == TP_PROJ_MOST_OBJECTS)
        return PROJ(proj_destroy)(object);
    return p->objects[p->count++] = object;
}

PJ *tp_proj_from_code(tp_proj *p, unsigned epsg_code, PJ_CATEGORY category)
{
    char code[16];
    snprintf(code, sizeof code, "%u", epsg_code);
    return epsg_code ? TP_PROJ(p, proj_create_from_database, "EPSG", code, category, false, NULL)
                     : NULL;
}

unsigned tp_proj_identify(tp_proj *p, const PJ *crs)
{
    int *confidence = NULL;
    PJ_OBJ_LIST *found =
        crs ? PROJ(proj_identify)(p->context, crs, "EPSG", NULL, &confidence) : NULL;
    const bool sure = found && confidence && PROJ(proj_list_get_count)(found) &&
                      confidence[0] >= EQUIVALENT_CONFIDENCE;
    const PJ *best = sure ? TP_PROJ(p, proj_list_get, found, 0) : NULL;
    const char *code = best ? PROJ(proj_get_id_code)(best, 0) : NULL;
    PROJ(proj_int_list_destroy)(confidence);
    PROJ(proj_list_destroy)(found);
    return code ? (unsigned)strtoul(code, NULL, 10) : 0;
}

/* PROJ would take any other text for a name, and give the system whose name is most like it. */
static PJ *create(tp_proj *p, const char *text)
{
    static const char *const lenient[] = {"STRICT=NO", NULL};
    char changed[4096];
    if (text[0] == '+' || strncmp(text, "proj=", strlen("proj=")) == 0) {
        /* With a slash, it would have PROJ open a file that a cloud names. */
        const bool fits =
            (size_t)snprintf(changed, sizeof changed, "%s +type=crs", text) < sizeof changed;
        return fits && !strchr(text, '/') ? TP_PROJ(p, proj_create, changed) : NULL;
    }
    if (text[0] != '{' && strpbrk(text, "[("))
        return TP_PROJ(p, proj_create_from_wkt, text, lenient, NULL, NULL);
    if (text[0] && !text[strspn(text, "0123456789+")]) {
        snprintf(changed, sizeof changed, "EPSG:%s", text);
        return TP_PROJ(p, proj_create, changed);
    }
    const bool is_code = strchr(text, ':') && !strpbrk(text, " /");
    return text[0] == '{' || is_code ? TP_PROJ(p, proj_create, text) : NULL;
}

static PJ *unbound(tp_proj *p, PJ *crs)
{
    return PROJ(proj_get_type)(crs) == PJ_TYPE_BOUND_CRS ? TP_PROJ(p, proj_get_source_crs, crs)
                                                         : crs;
}

static void add_part(tp_crs_parts *parts, tp_proj *p, PJ *crs)
{
    PJ *bare = crs && PROJ(proj_is_crs)(crs) ? unbound(p, crs) : NULL;
    if (!bare)
        return;
    if (PROJ(proj_get_type)(bare) == PJ_TYPE_COMPOUND_CRS) {
        for (int i = 0; i < 2; i++)
            add_part(parts, p, TP_PROJ(p, proj_crs_get_sub_crs, bare, i));
    } else if (PROJ(proj_get_type)(bare) == PJ_TYPE_VERTICAL_CRS) {
        parts->vertical = bare;
    } else if (!parts->horizontal) {
        parts->horizontal = bare;
        parts->bound = bare == crs ? NULL : crs;
    }
}

/* Some writers put the vertical system inside the horizontal one, where PROJ does not look. PROJ
 * stops reading at the bracket that closes what it began with. */
static PJ *inner_vertical(tp_proj *p, const char *text)
{
    const char *start = strstr(text, "VERT_CS[");
    start = start ? start : strstr(text, "VERTCS[");
    PJ *crs = start ? unbound(p, create(p, start)) : NULL;
    return PROJ(proj_get_type)(crs) == PJ_TYPE_VERTICAL_CRS ? crs : NULL;
}

tp_crs_parts tp_proj_parse(tp_proj *p, const char *text)
{
    tp_crs_parts parts = {0};
    if (!text || strnlen(text, TP_LONGEST_CRS) == TP_LONGEST_CRS)
        return parts;
    text += strspn(text, " \t\r\n");
    add_part(&parts, p, create(p, text));
    if (parts.horizontal && !parts.vertical)
        parts.reworded = (parts.vertical = inner_vertical(p, text)) != NULL;
    return parts;
}

tp_unit tp_proj_axis_unit(tp_proj *p, const PJ *crs, int axis)
{
    const PJ *axes = crs ? TP_PROJ(p, proj_crs_get_coordinate_system, crs) : NULL;
    const char *name = NULL;
    double size = 0;
    if (!axes || axis >= PROJ(proj_cs_get_axis_count)(p->context, axes) ||
        !PROJ(proj_cs_get_axis_info)(p->context, axes, axis, NULL, NULL, NULL, &size, &name, NULL,
                                     NULL) ||
        !isnormal(size) || size < 0)
        return (tp_unit){0};
    const PJ_COORDINATE_SYSTEM_TYPE type = PROJ(proj_cs_get_type)(p->context, axes);
    if ((type != PJ_CS_TYPE_ELLIPSOIDAL && type != PJ_CS_TYPE_SPHERICAL) || axis == 2)
        return tp_unit_of_length(name ? name : "", size);
    tp_unit angle = TP_UNIT_DEGREE;
    if (fabs(size * TP_DEGREES - 1) > 1e-6)
        snprintf(angle.name, sizeof angle.name, "%s", name && name[0] ? name : "angle");
    return angle;
}

static PJ *in_unit(tp_proj *p, PJ *crs, const tp_unit *unit, bool *reworded)
{
    const tp_unit own = tp_proj_axis_unit(p, crs, 0);
    if (own.metres == 0 || unit->metres == 0 || fabs(own.metres / unit->metres - 1) < 1e-9)
        return crs;
    char name[3 * TP_NAME_SIZE];
    snprintf(name, sizeof name, "%.150s, in %s", PROJ(proj_get_name)(crs), unit->name);
    *reworded = true;
    const PJ *altered =
        TP_PROJ(p, proj_crs_alter_cs_linear_unit, crs, unit->name, unit->metres, NULL, NULL);
    return altered ? TP_PROJ(p, proj_alter_name, altered, name) : NULL;
}

/* GeoTIFF 1.0 names a vertical system by the code of its datum. */
static PJ *vertical_of_datum(tp_proj *p, const char *text)
{
    const unsigned code =
        strncmp(text, "EPSG:", 5) == 0 ? (unsigned)strtoul(text + 5, NULL, 10) : 0;
    const PJ *datum = tp_proj_from_code(p, code, PJ_CATEGORY_DATUM);
    if (PROJ(proj_get_type)(datum) != PJ_TYPE_VERTICAL_REFERENCE_FRAME)
        return NULL;
    return TP_PROJ(p, proj_create_vertical_crs, PROJ(proj_get_name)(datum),
                   PROJ(proj_get_name)(datum), "metre", 1);
}

tp_crs_parts tp_proj_resolve(tp_proj *p, const tp_coordinate_system *system)
{
    tp_crs_parts parts = tp_proj_parse(p, system->crs);
    if (!parts.horizontal)
        return (tp_crs_parts){0};
    const bool has_height = tp_proj_axis_unit(p, parts.horizontal, 2).name[0];
    const tp_unit height = tp_height_unit(system);
    if (!parts.vertical && !has_height && system->vertical_crs) {
        parts.vertical = tp_proj_parse(p, system->vertical_crs).vertical;
        if (!parts.vertical)
            parts.vertical = vertical_of_datum(p, system->vertical_crs);
        parts.reworded |= parts.vertical != NULL;
    }
    const double usual_m = system->unit.metres != 0 ? system->unit.metres : 1;
    if (!parts.vertical && !has_height && height.metres != 0 && height.metres != usual_m) {
        parts.vertical =
            TP_PROJ(p, proj_create_vertical_crs, "unknown", "unknown", height.name, height.metres);
        parts.reworded = true;
    }
    parts.horizontal = in_unit(p, parts.horizontal, &system->unit, &parts.reworded);
    parts.vertical = in_unit(p, parts.vertical, &height, &parts.reworded);
    return parts;
}

PJ *tp_proj_join(tp_proj *p, const PJ *horizontal, const PJ *vertical_or_null)
{
    if (!horizontal || !vertical_or_null)
        return (PJ *)horizontal;
    char name[4 * TP_NAME_SIZE];
    snprintf(name, sizeof name, "%.180s + %.180s", PROJ(proj_get_name)(horizontal),
             PROJ(proj_get_name)(vertical_or_null));
    return TP_PROJ(p, proj_create_compound_crs, name, (PJ *)horizontal, (PJ *)vertical_or_null);
}

const char *tp_proj_wkt(tp_proj *p, const PJ *crs, tp_arena *arena)
{
    static const char *const one_line[] = {"MULTILINE=NO", NULL};
    const char *text = crs ? PROJ(proj_as_wkt)(p->context, crs, PJ_WKT1_GDAL, one_line) : NULL;
    if (crs && !text)
        text = PROJ(proj_as_wkt)(p->context, crs, PJ_WKT2_2019, one_line);
    return text ? tp_arena_printf(arena, "%s", text) : NULL;
}

bool tp_proj_is_on_earth(tp_proj *p, const PJ *crs)
{
    if (PROJ(proj_get_type)(crs) != PJ_TYPE_VERTICAL_CRS)
        return crs && TP_PROJ(p, proj_crs_get_geodetic_crs, crs);
    const PJ *datum = TP_PROJ(p, proj_crs_get_datum_forced, crs);
    return datum && strncasecmp(PROJ(proj_get_name)(datum), "unknown", strlen("unknown")) != 0;
}

PJ *tp_proj_conversion(tp_proj *p, const PJ *from, const PJ *to)
{
    const PJ *step =
        from && to ? TP_PROJ(p, proj_create_crs_to_crs_from_pj, from, to, NULL, NULL) : NULL;
    return step ? TP_PROJ(p, proj_normalize_for_visualization, step) : NULL;
}

PJ *tp_proj_to_degrees(tp_proj *p, const PJ *horizontal)
{
    const PJ *geodetic = horizontal ? TP_PROJ(p, proj_crs_get_geodetic_crs, horizontal) : NULL;
    PJ *datum = geodetic ? TP_PROJ(p, proj_crs_get_datum_forced, geodetic) : NULL;
    PJ *axes = TP_PROJ(p, proj_create_ellipsoidal_2D_cs, PJ_ELLPS2D_LONGITUDE_LATITUDE, NULL, 0);
    if (!datum || !axes)
        return NULL;
    return tp_proj_conversion(p, horizontal,
                              TP_PROJ(p, proj_create_geographic_crs_from_datum, "", datum, axes));
}

double tp_proj_prime_meridian(tp_proj *p, const PJ *horizontal)
{
    const PJ *meridian = TP_PROJ(p, proj_get_prime_meridian, horizontal);
    double longitude = 0, radians = 0;
    if (meridian)
        PROJ(proj_prime_meridian_get_parameters)(p->context, meridian, &longitude, &radians, NULL);
    return longitude * radians * TP_DEGREES;
}
