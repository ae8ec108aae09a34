/* How the correction came out at one revisit. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_OVERLAP_H
#define TP_REGISTRATION_TASKS_CORRECT_OVERLAP_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    TP_OVERLAP_MATCHED,
    TP_OVERLAP_PARTLY,    /* some direction is free, and was left alone */
    TP_OVERLAP_UNMATCHED, /* the passes still disagree, or it is not known whether they do */
    TP_OVERLAP_WORSE,     /* they agreed better before */
    TP_OVERLAP_EMPTY,     /* they saw nothing in common */
    TP_OVERLAP_OUTCOMES
} tp_overlap_outcome;
extern const char *const tp_overlap_outcome_names[];

/* Why a match is not believed, even if the surfaces meet. */
typedef enum {
    TP_DOUBT_NONE,
    TP_DOUBT_NO_FIT,  /* no shift suits most of what the passes saw */
    TP_DOUBT_REPEATS, /* another fits as well */
    TP_DOUBT_FARTHER, /* one beyond the largest allowed fits better */
    TP_DOUBTS
} tp_match_doubt;

#define TP_SECTION_M 2.0f /* the thickness of a cross-section */

/* A mismatch is the length of the shift between the two passes' surfaces, averaged over pieces of
 * a few metres on each side of the vehicle. */
typedef struct {
    tp_overlap_outcome outcome;
    tp_match_doubt doubt;
    double before_m, after_m; /* NaN if it is not known which surfaces are the same */
    size_t moment;            /* of the source, where a cross-section shows most */
} tp_overlap;

static inline bool tp_overlap_failed(const tp_overlap *overlap)
{
    return overlap->outcome == TP_OVERLAP_UNMATCHED || overlap->outcome == TP_OVERLAP_WORSE;
}

#endif
