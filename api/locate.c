/* Indexing a map, and locating scans in it. */
#include "registration/locate.h"

#include <stdlib.h>
#include <string.h>

#include "api/options.h"
#include "core/guard.h"
#include "core/spelling.h"

tp_status tp_index_files(const char *index_path, const char *kind, const char *const *tiles,
                         size_t count, const tp_options *options, tp_context *ctx)
{
    size_t number;
    tp_options o;
    TP_TRY(tp_choose(&number, "the kind", kind, tp_map_kind_names, ctx));
    const tp_map_kind *chosen = tp_map_kinds[number];
    TP_TRY(tp_options_take(&o, options, "indexing a map of this kind",
                           chosen->uses_model ? "voxel_m model" : "voxel_m", ctx));
    if (o.voxel_m > 0 &&
        (o.voxel_m < chosen->finest_voxel_m || o.voxel_m > TP_COARSEST_MAP_VOXEL_M))
        return TP_FAIL_INPUT(ctx, "the option voxel_m of this kind of map is from %g to %g, not %g",
                             chosen->finest_voxel_m, TP_COARSEST_MAP_VOXEL_M, o.voxel_m);
    if (count == 0)
        return TP_FAIL_INPUT(ctx, "%s: there are no tiles to index", index_path);
    tp_index_summary summary;
    tp_guard guard = {.command = "index"};
    ctx->guard = &guard;
    const tp_status status =
        tp_index_build(&summary, index_path, chosen, tiles, count,
                       &(tp_index_options){o.voxel_m, o.seed, .model = o.model}, ctx);
    ctx->guard = NULL;
    tp_guard_close(&guard);
    return status;
}

tp_status tp_locator_load(tp_locator **locator, const char *index_path, tp_context *ctx)
{
    const size_t path_size = strlen(index_path) + 1;
    *locator = tp_alloc(1, sizeof **locator + path_size); /* the index borrows its path */
    if (!*locator)
        return TP_FAIL_MEMORY(ctx);
    const char *path = memcpy(*locator + 1, index_path, path_size);
    const tp_status status = tp_locator_open(*locator, path, ctx);
    if (status != TP_OK) {
        tp_locator_delete(*locator);
        *locator = NULL;
    }
    return status;
}

void tp_locator_delete(tp_locator *locator)
{
    if (locator)
        tp_locator_close(locator);
    free(locator);
}

static tp_status read_options(tp_locate_options *options, const tp_map_kind *kind,
                              const tp_options *given, tp_context *ctx)
{
    tp_options o;
    TP_TRY(tp_options_take(&o, given, "locating in a map of this kind",
                           kind->uses_model ? "method near within_m model" : "method near within_m",
                           ctx));
    *options = (tp_locate_options){.model = o.model, .seed = o.seed, .has_near = o.near != NULL};
    if (o.method)
        TP_TRY(tp_choose(&options->method, "the method", o.method, kind->methods, ctx));
    if (!o.near)
        return o.within_m > 0 ? TP_FAIL_INPUT(ctx, "the option within_m needs near") : TP_OK;
    if (!(hypot(o.near[0], o.near[1]) < 1e10))
        return TP_FAIL_INPUT(ctx, "the option near is no place: %g, %g", o.near[0], o.near[1]);
    options->near_x_m = o.near[0];
    options->near_y_m = o.near[1];
    options->within_m = o.within_m > 0 ? o.within_m : TP_DEFAULT_WITHIN_M;
    return TP_OK;
}

tp_status tp_locate_scans(tp_result *results, const tp_locator *locator,
                          const tp_scan *const *scans, size_t count, const tp_options *options,
                          tp_context *ctx)
{
    tp_results_clear(results, count);
    tp_locate_options wanted;
    TP_TRY(read_options(&wanted, locator->kind, options, ctx));
    tp_arena arena = {0};
    tp_location *found;
    const tp_status status = tp_locate(&found, &arena, locator,
                                       &(tp_scan_list){NULL, scans, .count = count}, &wanted, ctx);
    for (size_t i = 0; status == TP_OK && i < count; i++) {
        const tp_location *at = &found[i];
        tp_result_set(&results[i], at->ok, &at->T_map_scan, at->method, at->verdict.reason);
        results[i].confidence = at->verdict.confidence;
        results[i].overlap = at->overlap;
        results[i].rmse_m = at->rmse_m;
    }
    tp_arena_free(&arena);
    return status;
}
