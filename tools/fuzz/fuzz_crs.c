/* The same bytes as GeoTIFF keys and as the text of a coordinate system. Whatever is understood is
 * then named, compared, and written in both forms. */
#include <string.h>

#include "datasets/crs/checks.h"
#include "datasets/crs/geokeys.h"
#include "tools/fuzz/fuzz.h"

static const char *const SYSTEMS[] = {
    "EPSG:7415", "EPSG:2263+5703", "EPSG:4978",
    "+proj=tmerc +lon_0=5 +k=0.9999 +x_0=1000 +ellps=bessel +units=us-ft",
    "+proj=lcc +lat_1=40 +lat_2=41 +lat_0=39 +lon_0=-74 +datum=NAD83"};

/* The directory's size in one byte, and in the next that of the doubles; the texts are the rest. */
static tp_geokeys as_keys(const uint8_t *data, size_t size)
{
    tp_geokeys keys = {0};
    for (size_t i = 0, at = 2; size >= 2 && i < TP_GEOKEY_RECORDS; at += keys.records[i++].size)
        keys.records[i] = (tp_bytes){data + at, TP_MIN(size - at, i < 2 ? 8u * data[i] : size)};
    return keys;
}

static void seed_keys(const char *name, const tp_geokeys *keys)
{
    uint8_t bytes[4096] = {(uint8_t)(keys->records[0].size / 8),
                           (uint8_t)(keys->records[1].size / 8)};
    size_t size = 2;
    for (size_t i = 0; i < TP_GEOKEY_RECORDS; size += keys->records[i++].size)
        if (keys->records[i].size)
            memcpy(bytes + size, keys->records[i].data, keys->records[i].size);
    fuzz_write(fuzz_seed_path(name), bytes, size);
}

void fuzz_seed(void)
{
    tp_arena arena = {0};
    tp_context ctx = {0};
    for (size_t i = 0; i < TP_COUNT(SYSTEMS); i++) {
        tp_coordinate_system system;
        tp_geokeys keys = {0};
        fuzz_require(tp_system_parse(&system, SYSTEMS[i], &arena, &ctx) == TP_OK, "%s",
                     ctx.message);
        fuzz_write_text(fuzz_seed_path(tp_arena_printf(&arena, "short%zu", i)), SYSTEMS[i]);
        fuzz_write_text(fuzz_seed_path(tp_arena_printf(&arena, "wkt%zu", i)), system.crs);
        tp_geokeys_write(&keys, &system, &arena);
        seed_keys(tp_arena_printf(&arena, "keys%zu", i), &keys);
    }
    tp_arena_free(&arena);
}

static void use(const tp_coordinate_system *system, tp_arena *arena, tp_context *ctx)
{
    tp_geokeys keys = {0};
    tp_coordinate_system again = {0};
    fuzz_require(isfinite(system->unit.metres) && system->unit.metres >= 0, "a unit is no length");
    tp_system_name(system);
    tp_system_wkt(system, arena);
    tp_check_ground_scale(system, (tp_vec3d){155000, 463000, 0}, "input", ctx);
    fuzz_require(tp_compare_systems(system, system) == TP_SYSTEMS_ALIKE, "it is unlike itself");
    tp_geokeys_write(&keys, system, arena);
    tp_geokeys_read(&again, &keys, "output", arena, ctx);
    if (system->unit.metres > 0)
        fuzz_require(fabs(again.unit.metres / system->unit.metres - 1) < 1e-6,
                     "a unit of %g m came back as %g m", system->unit.metres, again.unit.metres);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    tp_arena arena = {0};
    tp_context ctx = {0};
    tp_coordinate_system system = {0};
    if (memchr(data, 0, size)) {
        const tp_geokeys keys = as_keys(data, size);
        tp_geokeys_read(&system, &keys, "input", &arena, &ctx);
    } else {
        system.crs = tp_arena_printf(&arena, "%.*s", (int)size, (const char *)data);
        tp_crs_units(&system.unit, &system.vertical_unit, system.crs);
    }
    use(&system, &arena, &ctx);
    tp_arena_free(&arena);
}
