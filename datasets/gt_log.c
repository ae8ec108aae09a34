/* The files of the 3DMatch benchmark, which ETH's scans are passed on with too: gt.log has the
 * pairs and their poses, and gt.info an information matrix for each. */
#include <stdlib.h>
#include <string.h>

#include "datasets/layouts.h"
#include "datasets/listing.h"
#include "datasets/poses.h"

static size_t find_numbered(const tp_dataset *set, double number)
{
    size_t i = 0;
    while (i < set->count && (double)tp_name_number(set->scans[i].name) != number)
        i++;
    return i;
}

/* A line "i j n", and a square matrix. The pair is of scan j and scan i, which is the set's count
 * if it has no such scan. */
static tp_status read_block(tp_scan_pair *pair, double *matrix, size_t side, const tp_dataset *set,
                            tp_listing *log, tp_context *ctx)
{
    double ends[2];
    tp_status status = TP_OK;
    if (log->row.filled != 3)
        return TP_FAIL_LINE(&log->where, ctx, "expected 'i j n', not '%.*s'", TP_SHOW(log->line));
    TP_TRY(tp_listing_numbers(ends, log, 0, 2, ctx));
    *pair = (tp_scan_pair){find_numbered(set, ends[1]), find_numbered(set, ends[0])};
    for (size_t row = 0; row < side; row++) {
        const char *words = side == 4 ? "four" : "six";
        if (!tp_listing_next(&status, log, ctx) || log->row.filled != side)
            return status != TP_OK
                       ? status
                       : TP_FAIL_LINE(&log->where, ctx,
                                      "cut off: a block has %s rows of %s numbers", words, words);
        TP_TRY(tp_listing_numbers(matrix + side * row, log, 0, side, ctx));
    }
    return TP_OK;
}

/* Part of a set is a set too, so blocks of scans that it lacks are left out. */
static tp_status add_block(tp_pair_poses *poses, const tp_dataset *set, tp_listing *log,
                           tp_context *ctx)
{
    double numbers[16];
    tp_pair_pose pose = {0};
    TP_TRY(read_block(&pose.pair, numbers, 4, set, log, ctx));
    TP_TRY(
        tp_listing_blame(tp_pose_from_numbers(&pose.T_target_source, numbers, 16, ctx), log, ctx));
    const size_t source = pose.pair.source, target = pose.pair.target;
    return source == set->count || target == set->count || source == target
               ? TP_OK
               : tp_pair_poses_add(poses, &pose, ctx);
}

tp_status tp_read_log(tp_pair_poses *poses, const tp_dataset *set, const char *path,
                      tp_context *ctx)
{
    tp_listing log;
    tp_status status = tp_listing_open(&log, path, ctx);
    while (tp_listing_next(&status, &log, ctx))
        status = log.comment ? TP_OK : add_block(poses, set, &log, ctx);
    tp_listing_close(&log);
    return status;
}

static tp_status add_information(tp_dataset *set, tp_listing *file, tp_context *ctx)
{
    tp_scan_pair pair;
    double matrix[36];
    TP_TRY(read_block(&pair, matrix, 6, set, file, ctx));
    for (tp_pair_pose *p = set->pair_poses.at; p < set->pair_poses.at + set->pair_poses.count; p++)
        if (p->pair.source == pair.source && p->pair.target == pair.target)
            memcpy(p->information, matrix, sizeof matrix);
    return TP_OK;
}

/* From NAME.info beside NAME.log, if there is one. */
static tp_status read_information(tp_dataset *set, const char *log_path, tp_context *ctx)
{
    const char *path = tp_arena_printf(&set->text, "%.*s.info",
                                       (int)(strlen(log_path) - strlen(".log")), log_path);
    if (!path || !tp_is_file(path))
        return path ? TP_OK : TP_FAIL_MEMORY(ctx);
    tp_listing file;
    tp_status status = tp_listing_open(&file, path, ctx);
    while (tp_listing_next(&status, &file, ctx))
        status = file.comment ? TP_OK : add_information(set, &file, ctx);
    tp_listing_close(&file);
    return status;
}

/* Scans that blocks have joined share the frame of the first of them, which `groups` names. */
static void join(tp_dataset *set, size_t *groups, size_t i, size_t j, tp_pose T_i_j)
{
    tp_pose T = tp_pose_compose(tp_pose_compose(set->scans[i].T_world_scan, T_i_j),
                                tp_pose_inverse(set->scans[j].T_world_scan));
    size_t stays = TP_MIN(groups[i], groups[j]), moves = TP_MAX(groups[i], groups[j]);
    T = stays == groups[i] ? T : tp_pose_inverse(T);
    for (size_t k = 0; k < set->count && stays != moves; k++)
        if (groups[k] == moves) {
            set->scans[k].T_world_scan = tp_pose_compose(T, set->scans[k].T_world_scan);
            groups[k] = stays;
        }
}

tp_status tp_take_pairs_from_log(tp_dataset *set, const char *path, tp_context *ctx)
{
    set->pair_count = set->pair_poses.count = 0;
    set->has_pairs = true;
    TP_TRY(tp_read_log(&set->pair_poses, set, path, ctx));
    for (tp_pair_pose *p = set->pair_poses.at; p < set->pair_poses.at + set->pair_poses.count;
         p++) {
        TP_TRY(tp_make_rigid_about_scan(&p->T_target_source, set, &set->scans[p->pair.source], path,
                                        ctx));
        TP_TRY(tp_dataset_add_pair(set, p->pair.source, p->pair.target, ctx));
    }
    return read_information(set, path, ctx);
}

/* In the folder, or in FOLDER-evaluation beside it. NULL if there is none. */
static const char *find_log(tp_dataset *set, const tp_folder *folder)
{
    const char *path = tp_folder_find(folder, "gt.log", &set->text);
    tp_path real;
    if (path || !realpath(folder->path, real.text))
        return path;
    path = tp_arena_printf(&set->text, "%s-evaluation/gt.log", real.text);
    return path && tp_is_file(path) ? path : NULL;
}

tp_status tp_open_gt_log(tp_dataset *set, const tp_folder *folder, const char *log_or_null,
                         tp_context *ctx)
{
    const char *path = log_or_null ? log_or_null : find_log(set, folder);
    static const char *const PREFIXES[] = {"cloud_bin_", "Hokuyo_"};
    for (size_t i = 0; path && i < TP_COUNT(PREFIXES) && !set->count; i++) {
        tp_folder scans;
        TP_TRY(tp_folder_list(&scans, folder->path, "", &set->text, ctx));
        TP_TRY(tp_folder_keep_numbered(&scans, PREFIXES[i], ctx));
        TP_TRY(tp_dataset_add_all(set, &scans, ctx));
    }
    if (!set->count)
        return TP_OK;
    size_t *groups = TP_NEW(&set->text, size_t, set->count), apart = 0;
    if (!groups)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < set->count; i++)
        groups[i] = i;
    TP_TRY(tp_take_pairs_from_log(set, path, ctx));
    for (tp_pair_pose *p = set->pair_poses.at; p < set->pair_poses.at + set->pair_poses.count; p++)
        join(set, groups, p->pair.target, p->pair.source, p->T_target_source);
    for (size_t i = 0; i < set->count; i++)
        apart += groups[i] != 0;
    if (apart)
        tp_warn(ctx, "%s: no blocks join %zu of the scans to the first, so only its pairs hold",
                path, apart);
    set->has_poses = true;
    return TP_OK;
}
