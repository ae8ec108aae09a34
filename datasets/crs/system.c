#include "datasets/crs/system.h"

#include <string.h>

#include "core/files.h"
#include "core/text.h"
#include "datasets/crs/session.h"
#include "geometry/pose.h"

tp_unit tp_unit_of_length(const char *name, double metres)
{
    const tp_unit usual[] = {TP_UNIT_METRE, TP_UNIT_FOOT, TP_UNIT_US_FOOT};
    /* Files round the US survey foot to seven digits; the next unit differs in the sixth. */
    for (size_t i = 0; i < TP_COUNT(usual); i++)
        if (fabs(metres / usual[i].metres - 1) < 1e-7)
            return usual[i];
    tp_unit unit = {.metres = metres};
    snprintf(unit.name, sizeof unit.name, "%s", name[0] ? name : "unnamed unit");
    return unit;
}

static const char *copy_text(const char *text, tp_arena *arena)
{
    return text ? tp_arena_printf(arena, "%s", text) : NULL;
}

tp_coordinate_system tp_system_copy(const tp_coordinate_system *system, tp_arena *arena)
{
    tp_coordinate_system copy = *system;
    copy.crs = copy_text(system->crs, arena);
    copy.vertical_crs = copy_text(system->vertical_crs, arena);
    for (size_t i = 0; i < TP_GEOKEY_RECORDS; i++) {
        const tp_bytes record = system->keys.records[i];
        uint8_t *bytes = record.size ? TP_NEW(arena, uint8_t, record.size) : NULL;
        copy.keys.records[i] =
            bytes ? (tp_bytes){memcpy(bytes, record.data, record.size), record.size}
                  : (tp_bytes){0};
    }
    return copy;
}

tp_unit tp_height_unit(const tp_coordinate_system *system)
{
    return system->vertical_unit.name[0] || system->unit.metres == 0 ? system->vertical_unit
                                                                     : system->unit;
}

tp_status tp_system_metres(tp_vec3d *metres, const tp_coordinate_system *system, const char *path,
                           tp_context *ctx)
{
    const tp_unit units[] = {system->unit, tp_height_unit(system)};
    double lengths[2];
    for (size_t i = 0; i < 2; i++) {
        lengths[i] = units[i].name[0] ? units[i].metres : 1;
        if (!(lengths[i] > 0))
            return TP_FAIL_INPUT(ctx,
                                 "%s: its coordinates are in %s%s, which are no lengths; project "
                                 "it to a grid in metres first, with `convert --to-crs`",
                                 path, units[i].name,
                                 units[i].name[strlen(units[i].name) - 1] == 's' ? "" : "s");
    }
    *metres = (tp_vec3d){lengths[0], lengths[0], lengths[1]};
    return TP_OK;
}

static bool find_units(tp_unit *unit, tp_unit *vertical_unit, tp_proj *p, tp_crs_parts parts)
{
    const tp_unit level = tp_proj_axis_unit(p, parts.horizontal, 0);
    const tp_unit height = parts.vertical ? tp_proj_axis_unit(p, parts.vertical, 0)
                                          : tp_proj_axis_unit(p, parts.horizontal, 2);
    if (level.name[0])
        *unit = level;
    if (height.name[0])
        *vertical_unit = height;
    return level.name[0] || height.name[0];
}

/* The last UNIT of a stretch of WKT, unless it is an angle. PROJ reads it as a local system's. */
static void take_last_unit(tp_unit *unit, tp_proj *p, const char *from, const char *to)
{
    const char *last = NULL;
    for (const char *at = from; (at = strstr(at, "UNIT[")) && at < to; at++)
        last = at;
    if (!last)
        return;
    char name[TP_NAME_SIZE], size[TP_NAME_SIZE], local[4 * TP_NAME_SIZE];
    if (sscanf(last, "UNIT[ \"%95[^\"]\" , %95[0-9.eE+-]", name, size) != 2)
        return;
    snprintf(local, sizeof local, "LOCAL_CS[\"\",UNIT[\"%s\",%s]]", name, size);
    const tp_unit found = tp_proj_axis_unit(p, tp_proj_parse(p, local).horizontal, 0);
    if (found.metres != 0 && fabs(found.metres * TP_DEGREES - 0.95) > 0.06) /* degree, grad */
        *unit = found;
}

/* A projected system that lacks a part is refused by PROJ, yet may well say that it is in feet. */
static void salvage_units(tp_unit *unit, tp_unit *vertical_unit, tp_proj *p, const char *crs)
{
    const char *start = strstr(crs, "PROJC"), *end = strstr(crs, "TARGETCRS");
    end = end ? end : crs + strlen(crs);
    const char *vertical = start ? strstr(start, "VERT") : NULL;
    if (start)
        take_last_unit(unit, p, start, vertical ? vertical : end);
    if (vertical)
        take_last_unit(vertical_unit, p, vertical, end);
}

bool tp_crs_units(tp_unit *unit, tp_unit *vertical_unit, const char *crs)
{
    tp_proj p;
    tp_proj_open(&p);
    const bool found = find_units(unit, vertical_unit, &p, tp_proj_parse(&p, crs));
    if (!found && crs)
        salvage_units(unit, vertical_unit, &p, crs);
    tp_proj_close(&p);
    return found;
}

static bool is_wkt(const char *text)
{
    return text && strpbrk(text, "[(") && !strchr("{+", text[strspn(text, " \t\r\n")]);
}

static const char *as_wkt(tp_proj *p, const char *text, tp_crs_parts parts, tp_arena *arena)
{
    if (is_wkt(text) && !parts.reworded)
        return text;
    const PJ *horizontal = parts.bound && !parts.reworded ? parts.bound : parts.horizontal;
    return tp_proj_wkt(p, tp_proj_join(p, horizontal, parts.vertical), arena);
}

tp_status tp_system_parse(tp_coordinate_system *system, const char *text, tp_arena *arena,
                          tp_context *ctx)
{
    *system = (tp_coordinate_system){0};
    tp_buffer file = {0};
    const tp_status status =
        tp_is_file(text) ? tp_read_text(&file, text, TP_LONGEST_CRS, ctx) : TP_OK;
    while (file.size && strchr(" \t\n", file.data[file.size - 1]))
        file.data[--file.size] = '\0';
    const char *words = copy_text(file.size ? file.data : text, arena);
    tp_buffer_free(&file);
    TP_TRY(status);
    tp_proj p;
    tp_proj_open(&p);
    const tp_crs_parts parts = tp_proj_parse(&p, words);
    if (parts.horizontal && find_units(&system->unit, &system->vertical_unit, &p, parts))
        system->crs = as_wkt(&p, words, parts, arena);
    const bool has_database = PROJ(proj_context_get_database_path)(p.context);
    tp_proj_close(&p);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    if (system->crs)
        return TP_OK;
    return TP_FAIL_INPUT(ctx, "'%.200s' %s", text,
                         !has_database    ? "cannot be looked up: PROJ or its proj.db is missing"
                         : parts.vertical ? "is a system of heights alone; join it to a horizontal "
                                            "one, as in EPSG:28992+5709"
                                          : "is no coordinate system that PROJ knows; give a code "
                                            "such as EPSG:28992, WKT, or a PROJ string");
}

const char *tp_system_wkt(const tp_coordinate_system *system, tp_arena *arena)
{
    if (!system->crs)
        return NULL;
    tp_proj p;
    tp_proj_open(&p);
    const char *wkt = as_wkt(&p, system->crs, tp_proj_resolve(&p, system), arena);
    tp_proj_close(&p);
    return wkt;
}

bool tp_system_is_on_earth(const tp_coordinate_system *system)
{
    if (!system->crs)
        return false;
    tp_proj p;
    tp_proj_open(&p);
    const bool is = tp_proj_is_on_earth(&p, tp_proj_parse(&p, system->crs).horizontal);
    tp_proj_close(&p);
    return is;
}

tp_system_label tp_system_name(const tp_coordinate_system *system)
{
    tp_system_label label = {""};
    tp_proj p;
    tp_proj_open(&p);
    const tp_crs_parts parts = tp_proj_resolve(&p, system);
    const PJ *const both[] = {parts.horizontal, parts.vertical};
    for (size_t i = 0, used = 0; i < 2 && both[i]; i++, used = strlen(label.text)) {
        const char *authority = PROJ(proj_get_id_auth_name)(both[i], 0);
        char code[32] = "";
        if (authority)
            snprintf(code, sizeof code, " (%.10s:%.16s)", authority,
                     PROJ(proj_get_id_code)(both[i], 0));
        snprintf(label.text + used, sizeof label.text - used, "%s%.150s%s", i ? " + " : "",
                 PROJ(proj_get_name)(both[i]), code);
    }
    tp_proj_close(&p);
    if (!label.text[0] && system->crs) {
        const char *quote = strchr(system->crs, '"'); /* WKT starts with the system's name */
        const char *name = quote ? quote + 1 : system->crs;
        snprintf(label.text, sizeof label.text, "%.*s", (int)strcspn(name, "\"\n"), name);
    }
    return label;
}
