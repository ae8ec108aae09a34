#include "eval/experiments/recognise.h"

#include <string.h>

#include "core/files.h"
#include "datasets/dataset.h"
#include "datasets/formats/reader.h"
#include "datasets/simulator/export.h"

/* Papers round their counts to three digits. */
static const double POINTS_WITHIN = 0.01, PATH_WITHIN_M = 0.005;

const char *tp_simulated_word(const char *folder)
{
    tp_path record;
    tp_context quiet = {0};
    const bool simulated = tp_path_join(&record, folder, TP_SIMULATION_RECORD, &quiet) == TP_OK &&
                           tp_is_file(record.text);
    return simulated ? "simulated " : "";
}

static const char *compare_poses(const tp_dataset *set, const tp_known_set *known)
{
    if (known->scans && set->count != known->scans)
        return "has another number of scans";
    double path_m = 0;
    for (size_t i = 1; i < set->count; i++)
        path_m +=
            tp_lengthd(tp_subd(set->scans[i].T_world_scan.t, set->scans[i - 1].T_world_scan.t));
    return known->path_m > 0 && fabs(path_m - known->path_m) > PATH_WITHIN_M ? "has other poses"
                                                                             : NULL;
}

bool tp_has_poses_of(const char *folder, const tp_known_set *known)
{
    tp_dataset set = {0};
    const bool has = known->path_m > 0 &&
                     tp_dataset_open(&set, folder, NULL, NULL, &(tp_context){0}) == TP_OK &&
                     !compare_poses(&set, known);
    tp_dataset_free(&set);
    return has;
}

/* A file that states its number of points is not read. */
static tp_status add_points(double *points, const char *path, tp_context *ctx)
{
    tp_reader reader;
    tp_status status = tp_reader_open(&reader, path, NULL, ctx);
    const bool stated = status == TP_OK && reader.header.records != TP_UNKNOWN_COUNT;
    while (!stated && tp_reader_next(&status, &reader, ctx))
        continue;
    if (status == TP_OK)
        *points += (double)(stated ? reader.header.records : reader.records_read);
    tp_reader_close(&reader);
    return status;
}

static tp_status compare(const char **difference, const tp_dataset *set, const tp_known_set *known,
                         tp_context *ctx)
{
    double points = 0;
    *difference = compare_poses(set, known);
    for (size_t i = 0; !*difference && i < set->count; i++)
        if (i == 0 || strcmp(set->scans[i].path, set->scans[i - 1].path) != 0)
            TP_TRY(add_points(&points, set->scans[i].path, ctx));
    if (!*difference && fabs(points - known->points) > POINTS_WITHIN * known->points)
        *difference = "has another number of points";
    return TP_OK;
}

tp_status tp_recognise_set(const char **difference, const char *folder, const tp_known_set *known,
                           tp_context *ctx)
{
    *difference = tp_simulated_word(folder)[0] ? "is simulated"
                  : known->points == 0         ? "cannot be checked, for want of the paper's counts"
                                               : NULL;
    if (*difference)
        return TP_OK;
    tp_dataset set = {0};
    tp_status status = tp_dataset_open(&set, folder, NULL, NULL, ctx);
    if (status == TP_OK)
        status = compare(difference, &set, known, ctx);
    tp_dataset_free(&set);
    return status;
}
