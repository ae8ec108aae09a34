/* The folder that `locate` writes: poses.txt, the report, and on request georeferenced scans. */
#ifndef TP_REPORT_LOCATE_FILES_H
#define TP_REPORT_LOCATE_FILES_H

#include "report/locate_report.h"

/* Set the first four. */
typedef struct {
    const char *folder;
    const char *const *scans;
    size_t count;
    tp_reading reading;

    const char **names;     /* of the scans: their files' names, or their paths if two are alike */
    const char **ways;      /* to the scans from the folder, for poses.txt */
    tp_pose *T_read_listed; /* from the frame that such a way stands for, to the scan as read */
    const char **clouds;    /* the paths to write them to; NULL if they are not wanted */
    tp_path poses, report;
} tp_locate_files;

/* Chooses the names, makes the folder and puts the outputs to the guard, before any work.
 * `cloud_format` is a suffix, or NULL for no clouds. */
tp_status tp_locate_files_plan(tp_locate_files *files, tp_arena *arena, const char *cloud_format,
                               tp_context *ctx);
/* Rejected scans get no pose and no cloud. */
tp_status tp_locate_files_write(tp_locate_files *files, const tp_locator *locator,
                                const tp_location *locations, tp_context *ctx);

#endif
