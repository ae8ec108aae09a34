/* What a metric rests on: which data, how much training, and whether all of it is the paper's. */
#ifndef TP_EVAL_EXPERIMENTS_PROVENANCE_H
#define TP_EVAL_EXPERIMENTS_PROVENANCE_H

#include "core/buffer.h"
#include "core/json.h"

/* Zeroed provenance are empty. */
typedef struct {
    tp_buffer notes, reduced_sizes; /* a line each, none twice */
    bool departs, unlearned;
    const char *excuse; /* why something has no metrics; borrowed */
} tp_provenance;

/* From a job's metrics, which must outlive the provenance. */
void tp_provenance_add_metrics(tp_provenance *provenance, const json_t *metrics);
void tp_provenance_depart(tp_provenance *provenance, const char *sentence);
void tp_provenance_add_size(tp_provenance *provenance, const char *name, const char *used,
                            const char *full);
void tp_provenance_add(tp_provenance *provenance, const tp_provenance *more);
bool tp_provenance_is_the_papers(const tp_provenance *provenance);
/* Appends them as sentences. */
void tp_provenance_describe(tp_buffer *text, const tp_provenance *provenance);
void tp_provenance_free(tp_provenance *provenance);

#endif
