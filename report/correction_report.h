/* The report of a survey's correction. */
#ifndef TP_REPORT_CORRECTION_REPORT_H
#define TP_REPORT_CORRECTION_REPORT_H

#include "registration/tasks/correct/correct.h"
#include "report/html.h"

/* The figures in all, and the mismatch and the correction along the route. */
void tp_report_correction(tp_report *report, const tp_correction *correction);
/* Through the worst places, before and after. Reads those places from the survey's files again. */
void tp_report_cross_sections(tp_report *report, const tp_correction *correction);
void tp_report_overlaps(tp_report *report, const tp_correction *correction);

#endif
