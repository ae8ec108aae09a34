/* The kinds of job that an experiment file can name. Each has a row in kinds.c. */
#ifndef TP_EVAL_EXPERIMENTS_KINDS_H
#define TP_EVAL_EXPERIMENTS_KINDS_H

#include "eval/experiments/job.h"

typedef struct {
    const char *name; /* NULL ends the table */
    tp_job_work *work;
} tp_job_kind;

extern const tp_job_kind tp_job_kinds[];

tp_job_work tp_job_scans;
tp_job_work tp_job_train;
tp_job_work tp_job_eval;
tp_job_work tp_job_successive;

tp_job_work tp_job_site;
tp_job_work tp_job_places;
tp_job_work tp_job_patches;
tp_job_work tp_job_patch_baseline;
tp_job_work tp_job_feature_tree;
tp_job_work tp_job_campaign;
tp_job_work tp_job_sweep;

tp_job_work tp_job_city;
tp_job_work tp_job_dictionary;
tp_job_work tp_job_viewpoint;
tp_job_work tp_job_survey;
tp_job_work tp_job_correction;

#endif
