#include "report/locate_files.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/convert.h"
#include "datasets/formats/format.h"
#include "datasets/operands.h"
#include "datasets/poses.h"
#include "report/output_folders.h"

static const char CLOUD_FOLDER[] = "clouds";

static bool is_among(const char *text, const char *const *texts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(texts[i], text) == 0)
            return true;
    return false;
}

static tp_status choose_names(tp_locate_files *files, tp_arena *arena, tp_context *ctx)
{
    if (!(files->names = TP_NEW(arena, const char *, files->count)))
        return TP_FAIL_MEMORY(ctx);
    bool alike = false;
    for (size_t i = 0; i < files->count; i++) {
        files->names[i] = tp_path_name(files->scans[i]);
        alike |= is_among(files->names[i], files->names, i);
    }
    for (size_t i = 0; alike && i < files->count; i++)
        files->names[i] = files->scans[i];
    return TP_OK;
}

/* The ways to the scans, so that the folder is a data set. */
static tp_status find_ways(tp_locate_files *files, tp_arena *arena, tp_context *ctx)
{
    files->ways = TP_NEW(arena, const char *, files->count);
    files->T_read_listed = TP_NEW(arena, tp_pose, files->count);
    if (!files->ways || !files->T_read_listed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < files->count; i++) {
        const tp_dataset_scan scan = {.path = files->scans[i], .reading = files->reading};
        TP_TRY(tp_name_for_poses(&files->ways[i], &files->T_read_listed[i], files->folder, &scan,
                                 arena, ctx));
    }
    return TP_OK;
}

/* The length of a file's name without its ending, such as ".ply" or ".csv.gz". That of one scan
 * of a file stays whole. */
static int stem_length(const char *path)
{
    const char *name = tp_path_name(path);
    if (strcmp(tp_cloud_file(path).text, path) != 0)
        return (int)strlen(name);
    if (tp_path_ends_with(name, TP_COPC_SUFFIX))
        return (int)(strlen(name) - strlen(TP_COPC_SUFFIX));
    size_t length = strlen(name) - (tp_path_ends_with(name, ".gz") ? strlen(".gz") : 0);
    for (size_t i = length; i > 1; i--)
        if (name[i - 1] == '.')
            return (int)i - 1;
    return (int)length;
}

static tp_status choose_clouds(tp_locate_files *files, tp_arena *arena, const char *suffix,
                               tp_context *ctx)
{
    tp_path folder;
    TP_TRY(tp_path_join(&folder, files->folder, CLOUD_FOLDER, ctx));
    if (!(files->clouds = TP_NEW(arena, const char *, files->count)))
        return TP_FAIL_MEMORY(ctx);
    suffix += suffix[0] == '.';
    for (size_t i = 0; i < files->count; i++) {
        const char *name = tp_path_name(files->scans[i]);
        const char *path = tp_arena_printf(arena, "%s/%.*s.%s", folder.text,
                                           stem_length(files->scans[i]), name, suffix);
        for (size_t number = 2; path && is_among(path, files->clouds, i); number++)
            path = tp_arena_printf(arena, "%s/%.*s-%zu.%s", folder.text,
                                   stem_length(files->scans[i]), name, number, suffix);
        if (!(files->clouds[i] = path))
            return TP_FAIL_MEMORY(ctx);
        const tp_format *format;
        TP_TRY(tp_format_for_writing(&format, path, ctx));
    }
    return tp_make_folder(folder.text, ctx);
}

tp_status tp_locate_files_plan(tp_locate_files *files, tp_arena *arena, const char *cloud_format,
                               tp_context *ctx)
{
    TP_TRY(choose_names(files, arena, ctx));
    TP_TRY(tp_path_join(&files->poses, files->folder, "poses.txt", ctx));
    TP_TRY(tp_path_join(&files->report, files->folder, "report.html", ctx));
    TP_TRY(tp_claim_folder(files->folder, TP_FOLDER_LOCATE, ctx));
    if (cloud_format)
        TP_TRY(choose_clouds(files, arena, cloud_format, ctx));
    for (size_t i = 0; files->clouds && i < files->count; i++)
        TP_TRY(tp_guard_file(files->clouds[i], false, ctx));
    return find_ways(files, arena, ctx);
}

static tp_status write_poses(const tp_locate_files *files, const tp_location *locations,
                             tp_context *ctx)
{
    const char **names = tp_alloc(files->count, sizeof *names);
    tp_pose *poses = tp_alloc(files->count, sizeof *poses);
    size_t count = 0;
    for (size_t i = 0; names && poses && i < files->count; i++) {
        names[count] = files->ways[i];
        poses[count] = tp_pose_compose(locations[i].T_map_scan, files->T_read_listed[i]);
        count += locations[i].ok && !is_among(names[count], names, count);
    }
    tp_status status = names && poses ? tp_poses_write(files->poses.text, names, poses, count, ctx)
                                      : TP_FAIL_MEMORY(ctx);
    free(names);
    free(poses);
    return status;
}

tp_status tp_locate_files_write(tp_locate_files *files, const tp_locator *locator,
                                const tp_location *locations, tp_context *ctx)
{
    const tp_map *map = &locator->map;
    tp_located located = {locator,      files->names, locations,
                          files->count, files->scans, files->reading};
    TP_TRY(tp_report_locations(&files->report, files->folder, &located, ctx));
    TP_TRY(write_poses(files, locations, ctx));
    for (size_t i = 0; files->clouds && i < files->count; i++) {
        size_t points;
        if (locations[i].ok)
            TP_TRY(tp_convert_with(&points, files->scans[i], files->clouds[i],
                                   &(tp_conversion){files->reading, .T = &locations[i].T_map_scan,
                                                    .frame = &map->system},
                                   ctx));
        else if (tp_is_file(files->clouds[i]))
            tp_warn(ctx, "%s: this is from an earlier run; the scan is now rejected",
                    files->clouds[i]);
    }
    return TP_OK;
}
