#include "eval/align_files.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/formats/format.h"
#include "datasets/merge.h"
#include "datasets/poses.h"

static tp_status protect_inputs(const tp_align_files *files, const char *output, tp_context *ctx)
{
    for (size_t i = 0; i < files->set->count && tp_is_file(output); i++)
        TP_TRY(tp_protect_input(output, files->set->scans[i].path, ctx));
    return tp_protect_input(output, files->other_input, ctx);
}

static tp_status choose_names(tp_align_files *files, tp_arena *arena, tp_context *ctx)
{
    if (!(files->names = TP_NEW(arena, const char *, files->set->count)))
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < files->set->count; i++) {
        const tp_dataset_scan *scan = &files->set->scans[i];
        tp_path path;
        TP_TRY(tp_path_from(&path, files->folder, scan->path, ctx));
        if (strpbrk(path.text, "\r\n"))
            return TP_FAIL_INPUT(ctx, "%s: poses.txt cannot hold a name with a line end",
                                 scan->path);
        files->names[i] = scan->inner ? tp_arena_printf(arena, "%s#%zu", path.text, scan->index)
                                      : tp_arena_printf(arena, "%s", path.text);
    }
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static tp_status plan_folder(tp_align_files *files, tp_arena *arena, tp_context *ctx)
{
    tp_path tables[2];
    TP_TRY(tp_path_join(&files->poses, files->folder, "poses.txt", ctx));
    TP_TRY(tp_path_join(&files->report, files->folder, "report.html", ctx));
    TP_TRY(tp_path_join(&tables[0], files->folder, TP_ALIGN_LINK_TABLE ".csv", ctx));
    TP_TRY(tp_path_join(&tables[1], files->folder, TP_ALIGN_SCAN_TABLE ".csv", ctx));
    const char *const outputs[] = {files->poses.text, files->report.text, tables[0].text,
                                   tables[1].text};
    for (size_t i = 0; i < TP_COUNT(outputs); i++)
        TP_TRY(protect_inputs(files, outputs[i], ctx));
    /* Without our tables beside it, that is a survey's own file and not an earlier result. */
    if (tp_is_file(files->poses.text) &&
        !(tp_is_file(tables[0].text) && tp_is_file(tables[1].text)))
        return TP_FAIL_INPUT(ctx, "%s: `align` did not write this, and does not replace it",
                             files->poses.text);
    TP_TRY(tp_make_folder(files->folder, ctx));
    TP_TRY(tp_check_writable(files->poses.text, ctx));
    return choose_names(files, arena, ctx);
}

tp_status tp_align_files_plan(tp_align_files *files, tp_arena *arena, tp_context *ctx)
{
    const tp_format *format;
    if (files->merged) {
        TP_TRY(tp_format_for_writing(&format, files->merged, ctx));
        TP_TRY(protect_inputs(files, files->merged, ctx));
    }
    if (files->folder)
        TP_TRY(plan_folder(files, arena, ctx));
    return files->merged ? tp_check_writable(files->merged, ctx) : TP_OK;
}

/* A scan that was named twice gets one line. */
static tp_status write_group(const char *path, const tp_align_files *files, const tp_alignment *a,
                             size_t group, tp_context *ctx)
{
    const char **names = tp_alloc(a->scan_count, sizeof *names);
    tp_pose *poses = tp_alloc(a->scan_count, sizeof *poses);
    size_t count = 0;
    for (size_t i = 0; names && poses && i < a->scan_count; i++) {
        bool wanted = group ? a->scans[i].group == group : a->scans[i].ok;
        for (size_t k = 0; wanted && k < count; k++)
            wanted = strcmp(names[k], files->names[i]) != 0;
        if (wanted)
            names[count] = files->names[i], poses[count++] = a->scans[i].T_group_scan;
    }
    const tp_status status =
        names && poses ? tp_poses_write(path, names, poses, count, ctx) : TP_FAIL_MEMORY(ctx);
    free(names);
    free(poses);
    return status;
}

/* Also removes the files of groups that an earlier run had, and this one has not. */
static tp_status write_other_groups(const tp_align_files *files, const tp_alignment *a,
                                    tp_context *ctx)
{
    for (size_t group = 1;; group++) {
        char name[64];
        tp_path path;
        snprintf(name, sizeof name, "poses-group-%zu.txt", group);
        TP_TRY(tp_path_join(&path, files->folder, name, ctx));
        TP_TRY(protect_inputs(files, path.text, ctx));
        if (group < a->group_count && a->group_sizes[group] > 1)
            TP_TRY(write_group(path.text, files, a, group, ctx));
        else if (remove(path.text) != 0)
            return TP_OK;
    }
}

static tp_status write_merged(tp_align_files *files, const tp_alignment *a, tp_context *ctx)
{
    if (a->placed == 0) {
        tp_warn(ctx, "%s: not written, because no scan was placed", files->merged);
        return TP_OK;
    }
    tp_merged_scan *scans = tp_alloc(a->placed, sizeof *scans);
    if (!scans)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0, count = 0; i < a->scan_count; i++)
        if (a->scans[i].ok)
            scans[count++] =
                (tp_merged_scan){&files->set->scans[i], a->scans[i].T_group_scan, i + 1};
    const tp_status status = tp_merge(&files->merged_points, files->merged, scans, a->placed, ctx);
    free(scans);
    return status;
}

tp_status tp_align_files_write(tp_align_files *files, const tp_alignment *alignment,
                               tp_context *ctx)
{
    if (files->folder) {
        const tp_scan_source scans = tp_scans_of(files->set);
        TP_TRY(tp_report_alignment(files->folder, alignment, &scans, ctx));
        TP_TRY(write_other_groups(files, alignment, ctx));
        TP_TRY(write_group(files->poses.text, files, alignment, 0, ctx));
    }
    return files->merged ? write_merged(files, alignment, ctx) : TP_OK;
}
