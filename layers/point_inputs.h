/* What the patch network is told of each point. */
#ifndef TP_LAYERS_POINT_INPUTS_H
#define TP_LAYERS_POINT_INPUTS_H

#include "autograd/tape.h"
#include "layers/patches.h"

enum { TP_INVARIANT_INPUTS = 16 };

/* -> [patches, points, 3] */
tp_tensor *tp_point_positions(tp_tape *tape, tp_patches patches);
/* Place and local shape, unchanged by a turn of the patch about z or by the sign of a normal.
 * -> [patches, points, TP_INVARIANT_INPUTS] */
tp_tensor *tp_point_invariants(tp_tape *tape, tp_patches patches);

#endif
