#include "datasets/convert.h"
#include "api/call.h"
#include "datasets/poses.h"

static const tp_option options[] = {
    {"transform", 0, "FILE", .help = "move the points: 12 or 16 numbers, or register's JSON"},
    {"voxel", 0, "M", "keep only the first point of each voxel of M metres", TP_BETWEEN(1e-6, 1e6)},
    {"sample", 0, "M", "of a mesh: points M metres apart on its faces, not its vertices",
     TP_BETWEEN(1e-6, 1e6)},
    {"crs", 0, "CRS", .help = "label the points: an EPSG code, WKT, a PROJ string, or a .prj file"},
    {"to-crs", 0, "CRS", .help = "reproject them into this system"},
    {"datum-accuracy", 0, "M", "if a grid is missing, accept a datum shift good to M metres",
     TP_BETWEEN(0, 1e4)},
    TP_READING_OPTIONS,
    TP_FORCE_OPTION,
    {0},
};

static tp_status read_systems(tp_conversion *conversion, tp_coordinate_system systems[2],
                              tp_call *c)
{
    TP_TRY(tp_given_system(&systems[0], c, "crs"));
    TP_TRY(tp_given_system(&systems[1], c, "to-crs"));
    conversion->frame = systems[0].crs ? &systems[0] : NULL;
    conversion->to = systems[1].crs ? &systems[1] : NULL;
    if (tp_given(c, "datum-accuracy") && !conversion->to)
        return TP_FAIL_USAGE(c, "--datum-accuracy needs --to-crs");
    if (tp_given(c, "transform") && conversion->to && !conversion->frame)
        return TP_FAIL_USAGE(
            c, "with --to-crs, --transform needs --crs: the system that it moves the points into");
    conversion->datum_accuracy_m =
        tp_given_number(c, "datum-accuracy", conversion->datum_accuracy_m);
    return TP_OK;
}

static tp_status run(tp_call *c)
{
    const char *input = c->operands[0], *output = c->operands[1];
    const char *transform = tp_given(c, "transform");
    tp_pose T;
    tp_coordinate_system systems[2];
    tp_datum_shift shift = {.accuracy_m = 0};
    tp_conversion conversion = {c->readings[0], .T = transform ? &T : NULL, .shift = &shift};
    size_t points;
    conversion.voxel_m = tp_given_number(c, "voxel", conversion.voxel_m);
    conversion.sample_m = tp_given_number(c, "sample", conversion.sample_m);
    TP_TRY(read_systems(&conversion, systems, c));
    if (transform)
        TP_TRY(tp_transform_read(&T, transform, c->ctx));
    TP_TRY(tp_guard_cloud(input, c->ctx));
    TP_TRY(tp_plan_cloud(c, output));
    TP_TRY(tp_convert_with(&points, input, output, &conversion, c->ctx));
    tp_set(c, "points", tp_json_count(points));
    if (conversion.to) {
        tp_set(c, "datum_shift", shift.name[0] ? tp_json_text(shift.name) : json_null());
        tp_set(c, "datum_accuracy_m", tp_json_number(shift.accuracy_m));
    }
    tp_say(c, "%s: %zu point%s\n", output, points, points == 1 ? "" : "s");
    return TP_OK;
}

const tp_command_row tp_convert_command = {
    {.name = "convert",
     .operands = "IN OUT",
     .summary = "Copy a cloud into another format, frame or coordinate system",
     .examples = "  trigpoint convert scan.e57 scan.laz\n"
                 "  trigpoint convert scan.laz thin.ply --voxel 0.05\n"
                 "  trigpoint convert source.ply moved.csv.gz --transform answer.json\n"
                 "  trigpoint convert site.e57#2 station.laz --range 1,60\n"
                 "  trigpoint convert survey.csv survey.laz --crs EPSG:4258 --to-crs EPSG:25832\n",
     .min_operands = 2,
     .max_operands = 2,
     .options = options},
    .run = run};
