/* Whether a data set is a paper's own, by what it holds. Its folder's name proves nothing. */
#ifndef TP_EVAL_EXPERIMENTS_RECOGNISE_H
#define TP_EVAL_EXPERIMENTS_RECOGNISE_H

#include "core/context.h"

/* What is known of the paper's set. Zero is unknown, and a set needs at least its points. */
typedef struct {
    size_t scans;
    double points; /* of all the scans, as the paper rounds them */
    double path_m; /* from station to station, by the set's published poses */
} tp_known_set;

/* Whether the set has that many scans and those poses, which is quick to see. */
bool tp_has_poses_of(const char *folder, const tp_known_set *known);
/* `*difference` is NULL if the set is the paper's, and else says in a few words why it is not. */
tp_status tp_recognise_set(const char **difference, const char *folder, const tp_known_set *known,
                           tp_context *ctx);

/* "simulated " if `simulate` wrote the folder, and else "". */
const char *tp_simulated_word(const char *folder);

#endif
