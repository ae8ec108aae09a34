/* What a figure rests on: which data, how much training, and whether all of it is the paper's. */
#ifndef TP_EVAL_STUDY_GROUNDS_H
#define TP_EVAL_STUDY_GROUNDS_H

#include "core/buffer.h"
#include "core/json.h"

/* Zeroed grounds are empty. */
typedef struct {
    tp_buffer notes, reduced_sizes; /* a line each, none twice */
    bool departs;
    const char *excuse; /* why something has no figures; borrowed */
} tp_grounds;

/* From a job's figures, which must outlive the grounds. */
void tp_grounds_add_figures(tp_grounds *grounds, const json_t *figures);
void tp_grounds_add_size(tp_grounds *grounds, const char *name, const char *used, const char *full);
void tp_grounds_add(tp_grounds *grounds, const tp_grounds *more);
bool tp_grounds_are_the_papers(const tp_grounds *grounds);
/* Appends them as sentences. */
void tp_grounds_describe(tp_buffer *text, const tp_grounds *grounds);
void tp_grounds_free(tp_grounds *grounds);

#endif
