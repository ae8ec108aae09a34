/* What the patch network is told of each point and each patch. */
#ifndef TP_LAYERS_POINT_INPUTS_H
#define TP_LAYERS_POINT_INPUTS_H

#include "autograd/tape.h"
#include "geometry/eigen.h"
#include "layers/patches.h"

enum { TP_INVARIANT_INPUTS = 16, TP_SUMMARY_INPUTS = 4 };

/* Place and local shape, unchanged by a turn of the patch about z or by the sign of a normal. For
 * the first `count` points of one patch, in rows of `width`. */
void tp_write_invariants(float *out, size_t width, tp_patches patch, size_t count);

/* The covariance of a patch's points about its centre, and its principal axes, thinnest first. */
tp_covariance tp_patch_scatter(tp_patches patches, size_t index);
tp_eigen tp_scatter_axes(tp_covariance scatter);
/* How far a patch spreads along those axes, and how many points its cell holds.
 * -> [patches, TP_SUMMARY_INPUTS] */
tp_tensor *tp_patch_summaries(tp_tape *tape, tp_patches patches);

#endif
