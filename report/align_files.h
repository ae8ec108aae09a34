/* What `align` writes: a folder with poses.txt and the report, and on request the merged cloud. */
#ifndef TP_REPORT_ALIGN_FILES_H
#define TP_REPORT_ALIGN_FILES_H

#include "report/align_report.h"

/* Set the first four. */
typedef struct {
    tp_survey_record record;           /* its `world` is found here */
    const char *folder, *merged;       /* either may be NULL */
    const tp_coordinate_system *label; /* of the world; may be NULL */

    const char **names;     /* of the scans, as paths from the folder */
    tp_pose *T_read_listed; /* from the frame that such a name stands for, to the scan as read */
    tp_path poses, report;
    size_t merged_points;
} tp_align_files;

/* Makes the folder and puts the outputs to the guard, before any work. */
tp_status tp_align_files_plan(tp_align_files *files, tp_arena *arena, tp_context *ctx);
/* The placed scans go into poses.txt and the merged cloud, and each other group of several scans
 * into poses-group-N.txt. */
tp_status tp_align_files_write(tp_align_files *files, const tp_alignment *alignment,
                               tp_arena *arena, tp_context *ctx);

#endif
