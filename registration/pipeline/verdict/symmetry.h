/* Perceptual aliasing. In a row of equal houses, a false pose of two distant scans can beat its
 * runners-up by chance, and among many pairs one such passes the verdict. A campaign's loops do not
 * expose it: a street folded by whole houses closes them all.
 *
 * So each scan is also registered to itself, to find its symmetries. If a symmetry maps the pose
 * to another that fits as well, its alias, then the scene repeats and the pose is rejected. */
#ifndef TP_REGISTRATION_PIPELINE_SYMMETRY_H
#define TP_REGISTRATION_PIPELINE_SYMMETRY_H

#include "registration/pipeline/view.h"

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
bool tp_is_aliased(const tp_symmetries *a, const tp_symmetries *b, tp_pose T_b_a);

#endif
