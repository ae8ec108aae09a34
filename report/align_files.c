#include "report/align_files.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/formats/format.h"
#include "datasets/merge.h"
#include "datasets/operands.h"
#include "datasets/poses.h"
#include "report/output_folders.h"

static tp_status choose_names(tp_align_files *files, tp_arena *arena, tp_context *ctx)
{
    files->names = TP_NEW(arena, const char *, files->record.set->count);
    files->T_read_listed = TP_NEW(arena, tp_pose, files->record.set->count);
    if (!files->names || !files->T_read_listed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < files->record.set->count; i++)
        TP_TRY(tp_name_for_poses(&files->names[i], &files->T_read_listed[i], files->folder,
                                 &files->record.set->scans[i], arena, ctx));
    return TP_OK;
}

static tp_status plan_folder(tp_align_files *files, tp_arena *arena, tp_context *ctx)
{
    TP_TRY(tp_path_join(&files->poses, files->folder, "poses.txt", ctx));
    TP_TRY(tp_path_join(&files->report, files->folder, "report.html", ctx));
    TP_TRY(tp_claim_folder(files->folder, TP_FOLDER_ALIGN, ctx));
    return choose_names(files, arena, ctx);
}

tp_status tp_align_files_plan(tp_align_files *files, tp_arena *arena, tp_context *ctx)
{
    const tp_format *format;
    if (files->merged)
        TP_TRY(tp_format_for_writing(&format, files->merged, ctx));
    if (files->folder)
        TP_TRY(plan_folder(files, arena, ctx));
    return tp_guard_named(files->merged, ctx);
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
            names[count] = files->names[i],
            poses[count++] = tp_pose_compose(a->scans[i].T_group_scan, files->T_read_listed[i]);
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
        if (group < a->group_count && a->group_sizes[group] > 1)
            TP_TRY(write_group(path.text, files, a, group, ctx));
        else if (tp_is_file(path.text))
            TP_TRY(tp_guard_remove(path.text, ctx));
        else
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
                (tp_merged_scan){&files->record.set->scans[i], a->scans[i].T_group_scan, i + 1};
    const tp_status status =
        tp_merge(&files->merged_points, files->merged, scans, a->placed, &files->record.world, ctx);
    free(scans);
    return status;
}

/* Whether the scan lies about where its file has it, so that the file is in the world's system. */
static bool has_stayed(const tp_dataset_scan *scan, const tp_aligned_scan *aligned,
                       const tp_known *known)
{
    const tp_pose T = tp_pose_in_file(scan);
    return aligned->ok &&
           tp_lengthd(tp_subd(tp_pose_apply(&T, aligned->station),
                              tp_pose_apply(&aligned->T_group_scan, aligned->station))) <=
               known->within_m &&
           tp_pose_angle(tp_pose_compose(tp_pose_inverse(T), aligned->T_group_scan)) <=
               known->within_radians;
}

static tp_status find_world(tp_align_files *files, const tp_alignment *a, tp_arena *arena,
                            tp_context *ctx)
{
    tp_survey_record *r = &files->record;
    r->world = files->label ? *files->label : (tp_coordinate_system){0};
    for (size_t i = 0; i < a->scan_count; i++) {
        const tp_dataset_scan *scan = &r->set->scans[i];
        if (a->datum == TP_DATUM_FIRST_SCAN && a->scans[i].ok)
            return tp_frame_of_first(&r->world, scan, files->label, arena, ctx);
        if (!files->label && has_stayed(scan, &a->scans[i], r->known))
            return tp_read_system(&r->world, scan->path, &scan->reading, arena, ctx);
    }
    return TP_OK;
}

tp_status tp_align_files_write(tp_align_files *files, const tp_alignment *alignment,
                               tp_arena *arena, tp_context *ctx)
{
    if (files->folder || files->merged)
        TP_TRY(find_world(files, alignment, arena, ctx));
    if (files->folder) {
        TP_TRY(tp_report_alignment(files->folder, alignment, &files->record, ctx));
        TP_TRY(write_other_groups(files, alignment, ctx));
        TP_TRY(write_group(files->poses.text, files, alignment, 0, ctx));
    }
    return files->merged ? write_merged(files, alignment, ctx) : TP_OK;
}
