/* The report on an aligned campaign. */
#ifndef TP_REPORT_ALIGN_REPORT_H
#define TP_REPORT_ALIGN_REPORT_H

#include "registration/tasks/campaign/align.h"
#include "report/html.h"

/* Files with these names are never taken for scans, should the report lie among them. */
#define TP_ALIGN_SCAN_TABLE "poses"
#define TP_ALIGN_LINK_TABLE "pairs"
#define TP_ALIGN_ACCURACY_TABLE "accuracy"
#define TP_ALIGN_POINT_TABLE "residuals"
#define TP_ALIGN_LOOP_TABLE "loops"
#define TP_ALIGN_INPUT_TABLE "checksums"

/* What a survey was made from. */
typedef struct {
    const tp_dataset *set;
    const tp_known *known;
    tp_coordinate_system world;
    const char *command;
    const char *other_inputs[5]; /* ends in NULL */
} tp_survey_record;

/* align_maps.c: the top view and the plan of the network, of each of the largest groups. */
void tp_report_campaign_maps(tp_report *report, const tp_alignment *alignment,
                             const tp_known *known_or_null);
/* The placed scans in 3D, and sections through their overlaps. */
void tp_report_campaign_view(tp_report *report, const tp_alignment *alignment,
                             const tp_dataset *set);
void tp_report_wall_sections(tp_report *report, const tp_alignment *alignment);

/* align_accuracy.c: each station's accuracy, the control, and the loops. */
void tp_report_accuracy(tp_report *report, const tp_alignment *alignment,
                        const tp_survey_record *record);

tp_status tp_report_alignment(const char *folder, const tp_alignment *alignment,
                              const tp_survey_record *record, tp_context *ctx);

#endif
