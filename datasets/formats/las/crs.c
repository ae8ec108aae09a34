#include "datasets/formats/las/crs.h"

#include <stdlib.h>

#include "core/number.h"
#include "datasets/formats/las/bytes.h"

/* GeoTIFF keys, and some of their values. */
enum { MODEL = 1024, GEOGRAPHIC_SYSTEM = 2048, GEOCENTRIC_UNIT = 2052, PROJECTED_SYSTEM = 3072 };
enum {
    PROJECTED_UNIT = 3076,
    PROJECTED_UNIT_SIZE = 3077,
    VERTICAL_SYSTEM = 4096,
    VERTICAL_UNIT = 4099
};
enum { PROJECTED = 1, GEOGRAPHIC = 2, GEOCENTRIC = 3, USER_DEFINED = 32767 };
enum { PROJJSON_ID = 4225 };

/* A directory is rows of four shorts: a head that ends in their number, and then for each key its
 * id, the record that holds its value (0 for this row), a count, and the value or its index. */
typedef struct {
    tp_bytes directory, doubles;
} geokeys;

static const uint8_t *find_key(const geokeys *keys, unsigned id, unsigned holder)
{
    size_t rows = keys->directory.size / 8;
    for (size_t i = 1; i < rows && i <= tp_get_u16(keys->directory.data + 6); i++) {
        const uint8_t *row = keys->directory.data + 8 * i;
        if (tp_get_u16(row) == id && tp_get_u16(row + 2) == holder)
            return row;
    }
    return NULL;
}

/* 0 if the key is absent. */
static unsigned short_key(const geokeys *keys, unsigned id)
{
    const uint8_t *row = find_key(keys, id, 0);
    return row ? tp_get_u16(row + 6) : 0;
}

static unsigned system_key(const geokeys *keys, unsigned id)
{
    return short_key(keys, id) < USER_DEFINED ? short_key(keys, id) : 0;
}

static tp_unit unit_key(const geokeys *keys, unsigned id, const char *path, tp_context *ctx)
{
    unsigned code = short_key(keys, id);
    const uint8_t *size =
        id == PROJECTED_UNIT ? find_key(keys, PROJECTED_UNIT_SIZE, TP_LAS_GEODOUBLES_ID) : NULL;
    if (code == USER_DEFINED && size && tp_get_u16(size + 6) < keys->doubles.size / 8) {
        double metres = tp_get_f64(keys->doubles.data + 8 * tp_get_u16(size + 6));
        if (isnormal(metres) && metres > 0)
            return tp_unit_of_length("", metres);
    }
    tp_unit unit = tp_epsg_unit(code);
    if (code && !unit.name[0])
        tp_warn(ctx, "%s: GeoTIFF key %u names the unknown unit %u", path, id, code);
    return unit;
}

/* Sets the units that the keys state, and returns the system's EPSG code or 0. A stated unit
 * overrules the system's own, as when a survey in feet names the metric twin of its zone. */
static unsigned apply_keys(tp_header *cloud, const geokeys *keys, const char *path, tp_context *ctx)
{
    unsigned model = short_key(keys, MODEL), system = system_key(keys, PROJECTED_SYSTEM);
    tp_unit unit =
        unit_key(keys, model == GEOCENTRIC ? GEOCENTRIC_UNIT : PROJECTED_UNIT, path, ctx);
    bool projected = short_key(keys, PROJECTED_SYSTEM) || (!model && unit.name[0]);
    if (model == GEOGRAPHIC || (!model && !projected && short_key(keys, GEOGRAPHIC_SYSTEM)))
        unit = TP_UNIT_DEGREE;
    else if (system && !unit.name[0])
        unit = tp_epsg_system_unit(system);
    if (unit.name[0])
        cloud->unit = unit;
    if (model == GEOCENTRIC || (unit.name[0] && unit.metres == 0))
        system = system_key(keys, GEOGRAPHIC_SYSTEM);

    tp_unit vertical = unit_key(keys, VERTICAL_UNIT, path, ctx);
    /* A datum in metres with no unit beside it often stands over heights in the unit of x and y. */
    tp_unit implied = tp_epsg_system_unit(system_key(keys, VERTICAL_SYSTEM));
    if (vertical.name[0] || implied.metres != 1)
        cloud->vertical_unit = vertical.name[0] ? vertical : implied;
    return system;
}

tp_status tp_las_read_crs(tp_header *cloud, const tp_las_header *header, tp_arena *arena,
                          const tp_source *source, tp_context *ctx)
{
    geokeys keys;
    tp_bytes text;
    TP_TRY(tp_las_load_vlrs(&keys.directory, header, TP_LAS_CRS_USER, TP_LAS_GEOKEYS_ID, arena,
                            source, ctx));
    TP_TRY(tp_las_load_vlrs(&keys.doubles, header, TP_LAS_CRS_USER, TP_LAS_GEODOUBLES_ID, arena,
                            source, ctx));
    TP_TRY(tp_las_load_vlrs(&text, header, TP_LAS_CRS_USER, TP_LAS_WKT_ID, arena, source, ctx));
    if (!text.size)
        TP_TRY(tp_las_load_vlrs(&text, header, "liblas", TP_LAS_WKT_ID, arena, source, ctx));
    const char *wkt = strpbrk((const char *)text.data, "[(") ? (const char *)text.data : "";

    /* A file may have both kinds. The one that its flag names comes last, and so wins. */
    bool wkt_wins = header->encoding & TP_LAS_USES_WKT;
    unsigned code = wkt_wins ? apply_keys(cloud, &keys, source->path, ctx) : 0;
    if (!tp_wkt_units(&cloud->unit, &cloud->vertical_unit, wkt))
        tp_warn(ctx, "%s: the WKT of its coordinate system is malformed", source->path);
    if (!wkt_wins)
        code = apply_keys(cloud, &keys, source->path, ctx);
    if (wkt[0])
        cloud->crs = wkt;
    else if (code)
        cloud->crs = tp_arena_printf(arena, "EPSG:%u", code);
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

bool tp_las_is_crs_vlr(const tp_las_vlr *vlr)
{
    return strcmp(vlr->user, TP_LAS_CRS_USER) == 0 || tp_las_vlr_is(vlr, "liblas", TP_LAS_WKT_ID) ||
           tp_las_vlr_is(vlr, "PDAL", PROJJSON_ID);
}

unsigned tp_las_epsg_code(const char *crs)
{
    char *end;
    unsigned long code = crs && strncmp(crs, "EPSG:", 5) == 0 ? strtoul(crs + 5, &end, 10) : 0;
    return code && code < USER_DEFINED && !*end ? (unsigned)code : 0;
}

static void add_vlr(tp_las_header *header, uint16_t id, const void *bytes, size_t size)
{
    header->vlrs[header->vlr_count++] = (tp_las_vlr){.user = TP_LAS_CRS_USER,
                                                     .id = id,
                                                     .behind_points = size > UINT16_MAX,
                                                     .size = size,
                                                     .bytes = bytes};
}

static void add_keys(tp_las_header *header, const tp_header *cloud, unsigned system,
                     tp_arena *arena)
{
    bool angular = cloud->unit.name[0] && cloud->unit.metres == 0;
    unsigned unit = tp_epsg_unit_code(&cloud->unit);
    bool own_unit = !unit && cloud->unit.metres != 0;
    const unsigned wanted[][2] = {{MODEL, angular  ? GEOGRAPHIC
                                          : system ? PROJECTED
                                                   : 0},
                                  {angular ? GEOGRAPHIC_SYSTEM : PROJECTED_SYSTEM, system},
                                  {PROJECTED_UNIT, own_unit ? USER_DEFINED : unit},
                                  {PROJECTED_UNIT_SIZE, own_unit},
                                  {VERTICAL_UNIT, tp_epsg_unit_code(&cloud->vertical_unit)}};
    uint16_t(*rows)[4] = tp_arena_alloc(arena, 1 + TP_COUNT(wanted), sizeof *rows);
    if (!rows)
        return;
    uint16_t count = 0;
    for (size_t i = 0; i < TP_COUNT(wanted); i++) {
        uint16_t inside[4] = {(uint16_t)wanted[i][0], 0, 1, (uint16_t)wanted[i][1]};
        uint16_t outside[4] = {PROJECTED_UNIT_SIZE, TP_LAS_GEODOUBLES_ID, 1, 0};
        if (wanted[i][1])
            memcpy(rows[++count], wanted[i][0] == PROJECTED_UNIT_SIZE ? outside : inside,
                   sizeof *rows);
    }
    memcpy(rows[0], (uint16_t[]){1, 1, 0, count}, sizeof *rows);
    add_vlr(header, TP_LAS_GEOKEYS_ID, rows, (1U + count) * sizeof *rows);
    if (own_unit)
        add_vlr(header, TP_LAS_GEODOUBLES_ID, &cloud->unit.metres, sizeof(double));
}

static const char *units_as_wkt(const tp_header *cloud, tp_arena *arena)
{
    const tp_unit units[2] = {cloud->unit.name[0] ? cloud->unit : TP_UNIT_METRE,
                              cloud->vertical_unit};
    char sizes[2][TP_NUMBER_SIZE + 1] = {""};
    for (size_t i = 0; i < 2; i++)
        tp_print_exact(sizes[i], units[i].metres != 0 ? units[i].metres : 1 / TP_DEGREES, false);
    const char *local = tp_arena_printf(
        arena, "LOCAL_CS[\"unknown\",LOCAL_DATUM[\"unknown\",32767],UNIT[\"%s\",%s]]",
        units[0].name, sizes[0]);
    if (!local || !units[1].name[0])
        return local;
    return tp_arena_printf(arena,
                           "COMPD_CS[\"unknown\",%s,VERT_CS[\"unknown\",VERT_DATUM[\"unknown\","
                           "2005],UNIT[\"%s\",%s]]]",
                           local, units[1].name, sizes[1]);
}

void tp_las_add_crs(tp_las_header *header, const tp_header *cloud, const char *crs, tp_arena *arena)
{
    unsigned code = tp_las_epsg_code(crs);
    bool as_wkt = header->layout.extended || (crs && !code);
    header->encoding =
        (uint16_t)((header->encoding & ~TP_LAS_USES_WKT) | (as_wkt ? TP_LAS_USES_WKT : 0));
    if (!crs && (!cloud->unit.name[0] || cloud->unit.metres == 1) &&
        (!cloud->vertical_unit.name[0] || cloud->vertical_unit.metres == 1))
        return;
    const char *wkt = !as_wkt ? NULL : crs ? crs : units_as_wkt(cloud, arena);
    if (wkt)
        add_vlr(header, TP_LAS_WKT_ID, wkt, strlen(wkt) + 1);
    else
        add_keys(header, cloud, code, arena);
}
