/* In a row of equal houses, some false pose of two distant scans fits better than its rivals by
 * chance, and among many pairs one such passes the verdict. A campaign's loops do not expose it: a
 * street folded by whole houses closes them all. But such a scan also fits itself at another pose,
 * and that motion turns each pose of its pairs into a rival that no search has to find. */
#ifndef TP_REGISTRATION_SYMMETRY_H
#define TP_REGISTRATION_SYMMETRY_H

#include "registration/view.h"

enum { TP_MOST_SYMMETRIES = 4 };

/* Motions that lay a view nearly on itself. */
typedef struct {
    const tp_view *view;
    tp_pose at[TP_MOST_SYMMETRIES];
    size_t count;
} tp_symmetries;

tp_status tp_find_symmetries(tp_symmetries *symmetries, const tp_view *view, tp_described described,
                             tp_context *ctx);
/* Whether a symmetry of either view turns the pose into another that they hardly contradict. */
bool tp_has_twin(const tp_symmetries *a, const tp_symmetries *b, tp_pose T_b_a);

#endif
