/* Whether a correction did what it should, and the verdict on it. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_ASSESS_H
#define TP_REGISTRATION_TASKS_CORRECT_ASSESS_H

#include "registration/tasks/correct/correct.h"
#include "registration/tasks/correct/survey.h"

/* For each revisit, as the survey's curve leaves it. */
tp_status tp_measure_overlaps(tp_overlap *overlaps, tp_survey *survey, tp_context *ctx);
/* Where half of the overlaps along a stretch failed or are doubted, the rest met by chance. Takes
 * them all out of use, and returns how many were in use. */
size_t tp_withdraw_failed_stretches(tp_survey *survey, const tp_overlap *overlaps);
/* Sums up the overlaps, decides `ok`, and warns of each kind of place that is not right. */
void tp_judge_correction(tp_correction *correction, double max_shift_m, tp_context *ctx);

#endif
