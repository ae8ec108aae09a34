/* The folder that `locate` writes: poses.txt, the report, and on request georeferenced scans. */
#ifndef TP_EVAL_LOCATE_FILES_H
#define TP_EVAL_LOCATE_FILES_H

#include "eval/locate_report.h"

/* Set the first three. */
typedef struct {
    const char *folder;
    const char *const *scans;
    size_t count;

    const char **names;  /* of the scans: their files' names, or their paths if two are alike */
    const char **ways;   /* to the scans from the folder, for poses.txt */
    const char **clouds; /* the paths to write them to; NULL if they are not wanted */
    tp_path poses, report;
} tp_locate_files;

/* Chooses the names and makes the folder, before any work. Fails if the folder cannot be written,
 * or an output would replace a scan or one of `other_inputs`, which ends in NULL. `cloud_format` is
 * a suffix, or NULL for no clouds. */
tp_status tp_locate_files_plan(tp_locate_files *files, tp_arena *arena, const char *cloud_format,
                               const char *const *other_inputs, tp_context *ctx);
/* Rejected scans get no pose and no cloud. */
tp_status tp_locate_files_write(tp_locate_files *files, const tp_locator *locator,
                                const tp_location *locations, tp_context *ctx);

#endif
