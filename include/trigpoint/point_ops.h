/* Operators on sets of points: sampling, neighbourhoods, and what is computed over those. A set is
 * [groups, nodes, width], of at most 2,048 nodes. The choice of points has no gradient. */
#ifndef TRIGPOINT_POINT_OPS_H
#define TRIGPOINT_POINT_OPS_H

#include "trigpoint/tape.h"

TP_BEGIN_PUBLIC

/* Farthest point sampling from each group's first point, as rows for tp_gather: `count` of each
 * group. The width is 3. NULL if the tape has failed. */
const uint32_t *tp_farthest_points(tp_tape *tape, const tp_tensor *points, size_t count);

/* The first `centres` nodes of each group get `degree` neighbours, at most 128. On a failure the
 * tape is marked. Here they are the nearest, nearest first, in a space of any width: */
tp_graph tp_nearest_graph(tp_tape *tape, const tp_tensor *points, size_t centres, size_t degree);
/* Here, the centre and then the first others within the radius; the centre again if they are few:
 */
tp_graph tp_ball_graph(tp_tape *tape, const tp_tensor *points, size_t centres, size_t degree,
                       float radius);

/* The rows of each centre's neighbours. -> [groups, centres, degree, width] */
tp_tensor *tp_group(tp_tape *tape, tp_tensor *x, tp_graph graph);

/* Kernel-point convolution. A neighbour counts for a kernel point by max(0, 1 - distance / extent),
 * and each kernel point has its own matrix. x [groups, nodes, in], the neighbours' offsets from
 * their centres [groups, centres, degree, 3], kernel [points, 3] and weight [points * in, out]
 * -> [groups, centres, out]. The offsets and the kernel get no gradient. */
tp_tensor *tp_kernel_point_convolve(tp_tape *tape, tp_tensor *x, tp_graph graph,
                                    const tp_tensor *offsets, const tp_tensor *kernel, float extent,
                                    tp_tensor *weight);

TP_END_PUBLIC

#endif
