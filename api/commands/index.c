#include <inttypes.h>

#include "api/call.h"
#include "registration/tasks/locate/locate.h"

static tp_status build(tp_index_summary *summary, tp_call *c, const char *path,
                       const char *kind_name, const char *const *tiles, size_t count)
{
    size_t number = 0;
    TP_TRY(tp_given_choice(&number, c, "--kind", kind_name, tp_map_kind_names));
    const tp_map_kind *kind = tp_map_kinds[number];
    TP_TRY(tp_refuse_unless(kind == &tp_map_kind_airborne, c, "grid resolution ignore-classes",
                            "is for --kind airborne"));
    if (tp_given(c, "model") && !kind->uses_model)
        return TP_FAIL_USAGE(c, "--kind %s uses no --model", kind->name);
    size_t method = 0;
    TP_TRY(tp_given_choice(&method, c, "--method", tp_given(c, "method"), kind->methods));
    const tp_index_options options = {tp_given_number(c, "voxel", kind->voxel_m),
                                      c->seed,
                                      tp_given(c, "model"),
                                      tp_given_number(c, "grid", 0),
                                      tp_given_number(c, "resolution", 0),
                                      tp_given(c, "ignore-classes"),
                                      c->readings[0],
                                      method == kind->paper.method};
    if (options.voxel_m < kind->finest_voxel_m || options.voxel_m > TP_COARSEST_MAP_VOXEL_M)
        return TP_FAIL_USAGE(c, "--voxel takes a number from %g to %g, not '%s'",
                             kind->finest_voxel_m, TP_COARSEST_MAP_VOXEL_M, tp_given(c, "voxel"));
    if (count == 0)
        return TP_FAIL_INPUT(c->ctx, "%s: there are no tiles to index", path);
    return tp_index_build(summary, path, kind, tiles, count, &options, c->ctx);
}

tp_status tp_index_files(const char *index_path, const char *kind, const char *const *tiles,
                         size_t count, const tp_options *options, tp_context *ctx)
{
    tp_call c;
    tp_index_summary summary;
    const tp_status status = tp_call_open_typed(&c, &tp_index_command, options, ctx);
    return tp_call_close(&c, status == TP_OK ? build(&summary, &c, index_path, kind, tiles, count)
                                             : status);
}

static json_t *list_arrays(const tp_index_summary *summary)
{
    json_t *arrays = json_object();
    for (size_t i = 0; i < summary->array_count; i++) {
        const tp_index_entry *array = &summary->arrays[i];
        json_object_set_new(arrays, array->name,
                            json_pack("{sIsI}", "count", (json_int_t)array->count, "bytes",
                                      (json_int_t)array->count * (json_int_t)array->item_size));
    }
    return arrays;
}

static tp_status run(tp_call *c)
{
    const char *output = tp_given(c, "output");
    tp_index_summary summary;
    TP_TRY(build(&summary, c, output, tp_given(c, "kind"), (const char *const *)c->operands,
                 c->operand_count));
    tp_set(c, "kind", json_string(tp_given(c, "kind")));
    tp_set(c, "points", tp_json_count(summary.points_read));
    tp_set(c, "points_kept", tp_json_count(summary.points_kept));
    tp_set(c, "bytes", tp_json_count(summary.bytes));
    tp_set(c, "arrays", list_arrays(&summary));
    tp_say(c, "%s: %" PRIu64 " of %" PRIu64 " points, %.1f MB\n", output, summary.points_kept,
           summary.points_read, (double)summary.bytes / 1e6);
    return TP_OK;
}

static const tp_option options[] = {
    {"kind", 0, "KIND", "how the map was scanned: mobile or airborne", .required = true},
    {"output", 'o', "INDEX", "the file to write", .required = true},
    {"method", 0, "M",
     .help = "viewpoint-paper or patch-paper: build the index as that paper does"},
    {"voxel", 0, "M", "keep one point per voxel of M metres (default: by the kind)",
     TP_BETWEEN(1e-4, 1000)},
    {"model", 0, "FILE", .help = "mobile: a GACM model to store (default: the built-in one)"},
    {"grid", 0, "M", "airborne: metres between viewpoints (default: 3)", TP_BETWEEN(1, 10)},
    {"resolution", 0, "DEG", "airborne: degrees to a pixel of a range image (default: 4)",
     TP_BETWEEN(2, 10)},
    {"ignore-classes", .help = "airborne: find the ground even where tiles mark it"},
    TP_READING_OPTIONS,
    TP_FORCE_OPTION,
    {0},
};

const tp_command_row tp_index_command = {
    {.name = "index",
     .operands = "MAP...",
     .summary = "Prepare a map, from any number of tiles, for locating scans in it",
     .examples = "  trigpoint index tiles/*.laz --kind airborne -o city.index\n"
                 "  trigpoint index run --kind mobile -o streets.index   # a folder of tiles\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options = options},
    .run = run,
    .expands_folders = true};
