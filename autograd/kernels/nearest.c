/* The nearest nodes of several centres at once, one per vector lane, without a branch: a key is a
 * squared distance with the node's number in its last bits, and it sinks through the list by min
 * and max. */
#include "autograd/kernels/simd.h"

INLINE void link_lanes(uint16_t *lists, const float *nodes, size_t stride, tp_graph g, size_t first,
                       size_t degree)
{
    const int32_t number_bits = (g.nodes <= 128 ? 128 : TP_MOST_NODES) - 1;
    vec centre[3], best[TP_MOST_NEIGHBOURS];
    for (size_t axis = 0; axis < 3; axis++) {
        float along[TP_LANES];
        for (size_t c = 0; c < LANES; c++)
            along[c] = nodes[TP_MIN(first + c, g.centres - 1) * stride + axis];
        centre[axis] = load(along, LANES);
    }
    for (size_t k = 0; k < degree; k++)
        best[k] = splat(INFINITY);
    for (int32_t node = 0; node < (int32_t)g.nodes; node++, nodes += stride) {
        const vec x = centre[0] - nodes[0], y = centre[1] - nodes[1], z = centre[2] - nodes[2];
        const vec distance2 = x * x + (y * y + (z * z + 1e-30f)); /* never subnormal */
        vec key = (vec)(((ivec)distance2 & ~number_bits) | node);
        for (size_t k = 0; k < degree; k++) {
            const vec held = best[k];
            best[k] = smaller(held, key);
            key = larger(held, key);
        }
    }
    int32_t found[TP_MOST_NEIGHBOURS][TP_LANES];
    for (size_t k = 0; k < degree; k++)
        store((float *)found[k], (vec)((ivec)best[k] & number_bits), LANES);
    for (size_t c = 0; c < LANES && first + c < g.centres; c++)
        for (size_t k = 0; k < degree; k++)
            lists[(first + c) * degree + k] = (uint16_t)TP_MIN((size_t)found[k][c], g.nodes - 1);
}

void KERNEL(link_nearest)(uint16_t *lists, const float *nodes, size_t stride, tp_graph graph)
{
    for (size_t first = 0; first < graph.centres; first += LANES)
        if (graph.degree == USUAL_DEGREE)
            link_lanes(lists, nodes, stride, graph, first, USUAL_DEGREE);
        else
            link_lanes(lists, nodes, stride, graph, first, graph.degree);
}
