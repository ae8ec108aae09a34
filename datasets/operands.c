#include "datasets/operands.h"

#include <string.h>

#include "datasets/formats/reader.h"
#include "datasets/layouts.h"

/* Opening it now finds a mistyped name before the scans ahead of it have been worked on. */
static tp_status check_readable(const char *path, const tp_reading *reading, tp_context *ctx)
{
    tp_context quiet = {0}; /* loading will give the warnings */
    tp_reader reader;
    const tp_status status =
        tp_reader_open(&reader, path, &(tp_read_options){.reading = *reading}, &quiet);
    tp_reader_close(&reader);
    return status == TP_OK ? TP_OK : TP_FAIL(ctx, status, "%s", quiet.message);
}

static tp_status add_file(tp_dataset *set, const char *path, tp_context *ctx)
{
    const size_t first = set->count;
    TP_TRY(check_readable(path, &set->reading, ctx));
    TP_TRY(tp_dataset_add_file(set, "", path, NULL, ctx));
    if (set->count == first)
        return TP_FAIL_INPUT(ctx, "%s: there are no scans in it", path);
    set->scans[first].inner &= set->count > first + 1;
    return TP_OK;
}

/* ETH's and KITTI's layouts keep their scans in a subfolder. */
static tp_status add_layout(tp_dataset *set, const char *path, tp_context *ctx)
{
    tp_dataset layout;
    tp_status status = tp_dataset_open_as(&layout, path, NULL, NULL, &set->reading, ctx);
    for (size_t i = 0; status == TP_OK && i < layout.count; i++)
        if (i == 0 || strcmp(layout.scans[i].path, layout.scans[i - 1].path) != 0)
            status = add_file(set, layout.scans[i].path, ctx);
    tp_dataset_free(&layout);
    return status;
}

/* Every cloud in it counts, whether or not a poses.txt there lists it. */
static tp_status add_folder(tp_dataset *set, const char *path, tp_context *ctx)
{
    tp_folder folder;
    TP_TRY(tp_folder_cloud_paths(&folder, path, &set->text, ctx));
    for (size_t i = 0; i < folder.count; i++)
        TP_TRY(add_file(set, folder.names[i], ctx));
    return folder.count ? TP_OK : add_layout(set, path, ctx);
}

tp_status tp_dataset_of_operands(tp_dataset *set, char *const *operands, size_t count,
                                 const tp_reading *reading, tp_context *ctx)
{
    *set = (tp_dataset){.reading = *reading};
    for (size_t i = 0; i < count; i++)
        TP_TRY(tp_is_folder(operands[i]) ? add_folder(set, operands[i], ctx)
                                         : add_file(set, operands[i], ctx));
    return TP_OK;
}

static tp_status find_selected(tp_dataset_scan *scan, tp_pose *T_file_scan, tp_context *ctx)
{
    tp_context quiet = {0};
    tp_reader reader;
    tp_vec3d metres;
    tp_status status =
        tp_reader_open(&reader, scan->path, &(tp_read_options){.reading = scan->reading}, &quiet);
    if (status == TP_OK)
        status = tp_system_metres(&metres, &reader.header.system, reader.path, &quiet);
    if (status == TP_OK && reader.selects_scan) {
        tp_pose *T = T_file_scan;
        *T = reader.header.scans->T_file_scan;
        T->t = (tp_vec3d){T->t.x * metres.x, T->t.y * metres.y, T->t.z * metres.z};
        scan->inner = true, scan->index = reader.selected_scan;
    }
    tp_reader_close(&reader);
    return status == TP_OK ? TP_OK : TP_FAIL(ctx, status, "%s", quiet.message);
}

tp_status tp_name_for_poses(const char **name, tp_pose *T_read_listed, const char *folder,
                            const tp_dataset_scan *scan, tp_arena *arena, tp_context *ctx)
{
    const tp_path file = tp_cloud_file(scan->path);
    tp_dataset_scan listed = *scan;
    tp_path way = file; /* a pipe has no way from the folder */
    *T_read_listed = tp_pose_identity();
    if (strcmp(file.text, scan->path) != 0)
        TP_TRY(find_selected(&listed, T_read_listed, ctx));
    if (scan->inner)
        *T_read_listed = tp_pose_identity();
    if (tp_is_file(file.text))
        TP_TRY(tp_path_from(&way, folder, file.text, ctx));
    if (strpbrk(way.text, "\r\n"))
        return TP_FAIL_INPUT(ctx, "%s: poses.txt cannot hold a name with a line end", scan->path);
    *name = tp_arena_printf(arena, listed.inner ? "%s#%zu" : "%s", way.text, listed.index);
    return *name ? TP_OK : TP_FAIL_MEMORY(ctx);
}

tp_status tp_expand_folders(char ***names, size_t *count, tp_arena *arena, tp_context *ctx)
{
    tp_folder *folders = TP_NEW(arena, tp_folder, *count);
    size_t total = 0;
    for (size_t i = 0; folders && i < *count; i++) {
        TP_TRY(tp_folder_cloud_paths(&folders[i], (*names)[i], arena, ctx));
        if (!folders[i].count && tp_is_folder((*names)[i]))
            return TP_FAIL_INPUT(ctx, "%s: there are no clouds in this folder", (*names)[i]);
        total += TP_MAX(folders[i].count, 1);
    }
    char **files = TP_NEW(arena, char *, total), **next = files;
    for (size_t i = 0; folders && files && i < *count; i++) {
        if (!folders[i].count)
            *next++ = (*names)[i];
        for (size_t k = 0; k < folders[i].count; k++)
            *next++ = (char *)folders[i].names[k];
    }
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    *names = files;
    *count = total;
    return TP_OK;
}
