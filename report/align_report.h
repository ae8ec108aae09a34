/* The report on an aligned campaign. */
#ifndef TP_REPORT_ALIGN_REPORT_H
#define TP_REPORT_ALIGN_REPORT_H

#include "registration/tasks/campaign/align.h"
#include "report/html.h"

/* Files with these names are never taken for scans, should the report lie among them. */
#define TP_ALIGN_SCAN_TABLE "poses"
#define TP_ALIGN_LINK_TABLE "pairs"

/* The top view and the graph of links, of each of the largest groups. */
void tp_report_campaign_maps(tp_report *report, const tp_alignment *alignment);

tp_status tp_report_alignment(const char *folder, const tp_alignment *alignment,
                              const tp_scan_source *scans, tp_context *ctx);

#endif
