/* The semantic paper's measure of a campaign: the distances between corresponding markers of
 * adjacent scans. Our markers are virtual: points of one scan that the other saw too. */
#ifndef TP_EVAL_PAPERS_ADJACENCY_H
#define TP_EVAL_PAPERS_ADJACENCY_H

#include "eval/experiments/job.h"
#include "train/descriptor/links.h"

/* The keys of the kinds that score a campaign. */
typedef struct {
    const char *scans;
    size_t most_scans, most_points;
    double right_m, right_deg;
} tp_adjacency_settings;

extern const tp_key tp_adjacency_keys[];

typedef struct {
    tp_link link;
    tp_cloud markers; /* in the source's frame, about the source's middle */
} tp_adjacent_pair;

/* A zeroed one is empty. */
typedef struct {
    const tp_adjacency_settings *settings;
    tp_dataset set;
    tp_adjacent_pair *pairs; /* the shortest spanning tree of the true stations */
    size_t pair_count;
    tp_arena arena;
} tp_adjacency;

/* Sets the job's `scans` and `overlap`. Free it whatever this returns. */
tp_status tp_adjacency_open(tp_adjacency *adjacency, const tp_adjacency_settings *settings,
                            tp_job *job, tp_context *ctx);
/* Thinned to `most_points`. */
tp_status tp_adjacency_load(tp_cloud *cloud, const tp_adjacency *adjacency, size_t scan,
                            tp_context *ctx);
void tp_adjacency_free(tp_adjacency *adjacency);

/* The `count - 1` edges of a minimum spanning tree, from symmetric weights [count, count]. Each
 * edge's target is scan 0 or the source of an earlier one. NULL if memory fails. */
tp_scan_pair *tp_spanning_tree(tp_arena *arena, const double *weights, size_t count);

/* A zeroed tally is empty. The errors are those of the right pairs. */
typedef struct {
    size_t right, wrong, markers;
    double sum_m, sum_m2, max_m;
    double shift_sums_m[3], turn_sums_deg[3]; /* of their sizes */
} tp_marker_tally;

void tp_count_adjacent_pair(tp_marker_tally *tally, const tp_adjacency *adjacency, size_t pair,
                            const tp_pose *T_target_source);
/* NaN without a right pair. */
double tp_mean_marker_error(const tp_marker_tally *tally);
json_t *tp_marker_metrics(const tp_marker_tally *tally, const tp_adjacency *adjacency);

#endif
