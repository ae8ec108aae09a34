/* One run of an experiment: a kind of work with its keys, which gives named metrics. `reproduce`
 * and `ablate` are made of jobs. docs/tasks/reproduce.md describes their files. */
#ifndef TP_EVAL_EXPERIMENTS_JOB_H
#define TP_EVAL_EXPERIMENTS_JOB_H

#include <stdint.h>

#include "core/json.h"
#include "core/schema.h"

typedef struct {
    const char *name;
    const char *folder; /* its own; may hold what an interrupted try left */
    const char *data;   /* the folder that the user gave, or NULL */
    tp_config *config;  /* its keys, with references filled in */
    double seconds;     /* that it should take; INFINITY for the paper's whole schedule */
    uint64_t seed;
    /* An object of numbers, texts, lists and objects, which tables and later jobs refer to. */
    json_t *metrics;
    bool reused;    /* the result was there already */
    bool inherited; /* an earlier edition of its experiment began the folder, with other keys */
} tp_job;

typedef tp_status tp_job_work(tp_job *job, tp_context *ctx);

/* Does the work, unless the folder holds its result already. A result of other keys or another
 * seed is an error. Sets `metrics`, which the caller releases whatever this returns. */
tp_status tp_job_run(tp_job *job, tp_job_work *work, tp_context *ctx);

/* What every job's metrics hold, or may, beside its own. */
#define TP_JOB_SECONDS "job_seconds"
#define TP_JOB_NOTES "notes"
#define TP_JOB_DEPARTS "departs"
#define TP_JOB_UNLEARNED "unlearned" /* its model did no better than with random weights */
#define TP_JOB_EXCUSE "excuse"

/* Takes the value's reference. A NULL value makes the job fail for lack of memory. */
void tp_job_set(tp_job *job, const char *key, json_t *value);

/* Each of these is a sentence for the tables that rest on the job, directly or not. */

/* Which data it used, or how much training. */
void tp_job_note(tp_job *job, const char *format, ...) TP_PRINTF(2, 3);
/* The same, where that is not the paper's: such a table is not called a reproduction. */
void tp_job_depart(tp_job *job, const char *format, ...) TP_PRINTF(2, 3);
/* The same, for a job whose method is not the paper's as published. */
void tp_job_is_ours(tp_job *job, const char *method);
/* Why it has no metrics, in a few words that stand in its cells: "data set not given". Jobs that
 * refer to it are not run, and have the same excuse. */
void tp_job_excuse(tp_job *job, const char *excuse);

#endif
