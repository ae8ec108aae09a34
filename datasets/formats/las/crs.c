#include "datasets/formats/las/crs.h"

#include <string.h>

#include "core/number.h"
#include "datasets/crs/geokeys.h"

#define CRS_USER "LASF_Projection"
enum { WKT_ID = 2112, PROJJSON_ID = 4225 };

static bool is_wkt(const char *crs)
{
    return crs && strpbrk(crs, "[(");
}

tp_status tp_las_read_crs(tp_coordinate_system *system, const tp_las_header *header,
                          tp_arena *arena, const tp_source *source, tp_context *ctx)
{
    tp_geokeys keys;
    tp_bytes text;
    for (unsigned i = 0; i < TP_GEOKEY_RECORDS; i++)
        TP_TRY(tp_las_load_vlrs(&keys.records[i], header, CRS_USER, TP_GEOKEY_TAG + i, arena,
                                source, ctx));
    TP_TRY(tp_las_load_vlrs(&text, header, CRS_USER, WKT_ID, arena, source, ctx));
    if (!text.size)
        TP_TRY(tp_las_load_vlrs(&text, header, "liblas", WKT_ID, arena, source, ctx));
    const char *wkt = is_wkt((const char *)text.data) ? (const char *)text.data : NULL;

    /* A file may have both kinds. The one that its flag names comes last, and so wins. */
    const bool wkt_wins = wkt && (header->encoding & TP_LAS_USES_WKT);
    if (wkt_wins)
        tp_geokeys_read(system, &keys, source->path, arena, ctx);
    const bool understood = wkt && tp_crs_units(&system->unit, &system->vertical_unit, wkt);
    if (!wkt_wins) {
        tp_geokeys_read(system, &keys, source->path, arena, ctx);
        system->keys = keys;
    }
    if (wkt && !understood)
        tp_warn(ctx, "%s: the WKT of its coordinate system is malformed, or PROJ is missing%s",
                source->path,
                system->unit.name[0]
                    ? ""
                    : ", so its unit is unknown; give --units if it is not the metre");
    if (understood || (wkt && !system->crs))
        system->crs = wkt;
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

bool tp_las_is_crs_vlr(const tp_las_vlr *vlr)
{
    return strcmp(vlr->user, CRS_USER) == 0 || tp_las_vlr_is(vlr, "liblas", WKT_ID) ||
           tp_las_vlr_is(vlr, "PDAL", PROJJSON_ID);
}

static void add_vlr(tp_las_header *header, unsigned id, const void *bytes, size_t size)
{
    header->vlrs[header->vlr_count++] = (tp_las_vlr){.user = CRS_USER,
                                                     .id = (uint16_t)id,
                                                     .behind_points = size > UINT16_MAX,
                                                     .size = size,
                                                     .bytes = bytes};
}

static const char *units_as_wkt(const tp_coordinate_system *system, tp_arena *arena)
{
    const tp_unit units[2] = {system->unit.name[0] ? system->unit : TP_UNIT_METRE,
                              system->vertical_unit};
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

static bool is_metre(const tp_unit *unit)
{
    return !unit->name[0] || unit->metres == 1;
}

/* Formats 6 to 10 must have WKT. The others get keys, which all their readers know, and WKT beside
 * them if the system came so or the keys cannot say it all. */
bool tp_las_add_crs(tp_las_header *header, const tp_coordinate_system *system, tp_arena *arena)
{
    const bool extended = header->layout.extended;
    tp_geokeys keys = system->keys;
    const bool inherited = keys.records[TP_GEOKEY_DIRECTORY].size;
    header->encoding =
        (uint16_t)((header->encoding & ~TP_LAS_USES_WKT) | (extended ? TP_LAS_USES_WKT : 0));
    if (!system->crs && !inherited && is_metre(&system->unit) && is_metre(&system->vertical_unit))
        return true;
    const bool keys_suffice = inherited || (!extended && tp_geokeys_write(&keys, system, arena));
    const char *wkt =
        extended || !keys_suffice || is_wkt(system->crs) ? tp_system_wkt(system, arena) : NULL;
    if (!wkt && is_wkt(system->crs))
        wkt = system->crs; /* not understood here, but perhaps elsewhere */
    /* Keys that PROJ could not put into WKT are better than nothing, in any format. */
    if (!extended || (inherited && !wkt))
        for (unsigned i = 0; i < TP_GEOKEY_RECORDS; i++)
            if (keys.records[i].size && keys.records[i].size <= UINT16_MAX)
                add_vlr(header, TP_GEOKEY_TAG + i, keys.records[i].data, keys.records[i].size);
    const bool whole = wkt || keys_suffice || !system->crs;
    if (extended && !wkt && !inherited)
        wkt = units_as_wkt(system, arena);
    if (wkt)
        add_vlr(header, WKT_ID, wkt, strlen(wkt) + 1);
    if (wkt && !keys_suffice && header->minor_version >= 4)
        header->encoding |= TP_LAS_USES_WKT;
    return whole;
}
