/* The parts of a run's report. Errors stick to the report. */
#ifndef TP_EVAL_SECTIONS_SECTIONS_H
#define TP_EVAL_SECTIONS_SECTIONS_H

#include "eval/patch_scores.h"
#include "eval/retraining.h"
#include "eval/sweeps.h"
#include "report/html.h"
#include "train/run.h"

/* training.c */
void tp_report_gacm_training(tp_report *report, const tp_run *run);
void tp_report_patch_training(tp_report *report, const tp_run *run);

/* retraining.c */
void tp_report_retraining(tp_report *report, const tp_retraining *retraining);

/* stages.c */
void tp_report_protocol(tp_report *report, const tp_scores *scores,
                        const tp_score_summary *summary);
void tp_report_stages(tp_report *report, const tp_scores *scores, const tp_score_summary *summary);
/* Sentences for a caption, which live as long as the report: which matches are right, and which
 * poses. */
const char *tp_match_rule(tp_report *report, const tp_eval_settings *settings);
const char *tp_pose_rule(tp_report *report, const tp_eval_settings *settings);

/* refit.c */
void tp_report_refit(tp_report *report, const tp_refit *refit);

/* poses.c */
void tp_report_poses(tp_report *report, const tp_scores *scores, const tp_score_summary *summary);
void tp_report_pairs(tp_report *report, const tp_scores *scores);

/* sweeps.c */
void tp_report_sweeps(tp_report *report, const tp_sweeps *sweeps);

/* curves.c; sorts the matches */
tp_series tp_series_of_curve(tp_report *report, const tp_pr_curve *curve, const char *name);
void tp_report_descriptors(tp_report *report, tp_scores *scores, const tp_score_summary *summary);
void tp_report_verdict(tp_report *report, const tp_scores *scores);
/* A series for the descriptors' curve, which lives as long as the report. */
tp_series tp_descriptor_series(tp_pr_curve *curve, tp_report *report, tp_scores *scores,
                               const char *name);

/* patch_poses.c and patch_search.c */
void tp_report_patch_poses(tp_report *report, const tp_patch_scores *scores);
void tp_report_patch_search(tp_report *report, const tp_patch_scores *scores);

#endif
