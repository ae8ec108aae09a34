#include "trigpoint/point_ops.h"

#include <math.h>
#include <string.h>

#include "autograd/gemm.h"
#include "autograd/ops.h"
#include "geometry/thin.h"

static bool is_set(const tp_tensor *points, size_t centres)
{
    return points && points->shape.rank == 3 && points->shape.size[1] <= TP_MOST_NODES &&
           centres > 0 && centres <= points->shape.size[1];
}

const uint32_t *tp_farthest_points(tp_tape *tape, const tp_tensor *points, size_t count)
{
    TP_EXPECT(tape, is_set(points, count) && tp_width(points) == 3,
              "farthest_points: needs sets of at least that many points");
    const size_t groups = points->shape.size[0], nodes = points->shape.size[1];
    uint32_t *rows = tp_tape_alloc(tape, groups * count + nodes, sizeof *rows);
    float *scratch = tp_tape_alloc(tape, 4 * nodes, sizeof *scratch);
    if (!scratch)
        return NULL;
    for (size_t g = 0; g < groups; g++) { /* each list spills over the room of the next */
        for (size_t i = 0; i < nodes; i++)
            rows[g * count + i] = (uint32_t)(g * nodes + i);
        tp_pick_farthest(rows + g * count, nodes, count, (const tp_vec3 *)points->data, scratch);
    }
    return rows;
}

static uint16_t *new_graph(tp_graph *graph, tp_tape *tape, const tp_tensor *points, size_t centres,
                           size_t degree)
{
    *graph = (tp_graph){0};
    TP_EXPECT(tape,
              is_set(points, centres) && degree > 0 &&
                  degree <= TP_MIN(points->shape.size[1], TP_MOST_NEIGHBOURS),
              "a graph cannot have that many nodes, centres or neighbours");
    uint16_t *lists = tp_tape_alloc(tape, points->shape.size[0] * centres * degree, sizeof *lists);
    if (lists)
        *graph = (tp_graph){points->shape.size[0], points->shape.size[1], centres, degree, lists};
    return lists;
}

/* The nearest node has the largest n.c - |n|^2 / 2. `scores` holds (centres + 2) * nodes floats. */
static void link_by_features(uint16_t *lists, const tp_tape *tape, const float *x, size_t width,
                             tp_graph g, float *scores)
{
    float *lengths = scores + g.nodes * g.centres, *best = lengths + g.nodes;
    uint32_t winners[TP_MOST_NODES];
    tp_gemm(tape->kernels, (tp_product){g.nodes, g.centres, width, tp_by_rows(x, width),
                                        tp_transposed(x, width), scores, .c_row = g.centres});
    for (size_t n = 0; n < g.nodes; n++) {
        lengths[n] = (float)tape->kernels->sum_squares(x + n * width, width);
        for (size_t c = 0; c < g.centres; c++)
            scores[n * g.centres + c] -= lengths[n] / 2;
    }
    for (size_t k = 0; k < g.degree; k++) {
        tape->kernels->column_max(best, winners, scores, g.nodes, g.centres);
        for (size_t c = 0; c < g.centres; c++) {
            lists[c * g.degree + k] = (uint16_t)winners[c];
            scores[winners[c] * g.centres + c] = -INFINITY;
        }
    }
}

tp_graph tp_nearest_graph(tp_tape *tape, const tp_tensor *points, size_t centres, size_t degree)
{
    tp_graph g;
    uint16_t *lists = new_graph(&g, tape, points, centres, degree);
    float *scores = lists && tp_width(points) != 3
                        ? tp_tape_alloc(tape, (centres + 2) * g.nodes, sizeof(float))
                        : NULL;
    for (size_t i = 0; lists && !tp_failed(tape) && i < g.groups; i++, lists += centres * degree) {
        const float *x = points->data + i * g.nodes * tp_width(points);
        if (scores)
            link_by_features(lists, tape, x, tp_width(points), g, scores);
        else
            tape->kernels->link_nearest(lists, x, 3, g);
    }
    return g;
}

static float squared_distance(const float *a, const float *b, size_t width)
{
    float sum = 0;
    for (size_t k = 0; k < width; k++)
        sum += (a[k] - b[k]) * (a[k] - b[k]);
    return sum;
}

tp_graph tp_ball_graph(tp_tape *tape, const tp_tensor *points, size_t centres, size_t degree,
                       float radius)
{
    tp_graph g;
    uint16_t *lists = new_graph(&g, tape, points, centres, degree);
    for (size_t i = 0; lists && i < g.groups * centres; i++, lists += degree) {
        const size_t width = tp_width(points), c = i % centres;
        const float *x = points->data + i / centres * g.nodes * width;
        for (size_t k = 0; k < degree; k++)
            lists[k] = (uint16_t)c;
        for (size_t n = 0, found = 1; n < g.nodes && found < degree; n++)
            if (n != c && squared_distance(x + n * width, x + c * width, width) <= radius * radius)
                lists[found++] = (uint16_t)n;
    }
    return g;
}

/* Each edge's row of x. */
static const uint32_t *edge_rows(tp_tape *tape, const tp_tensor *x, tp_graph g)
{
    TP_EXPECT(tape, x && g.neighbours && tp_rows(x) == g.groups * g.nodes,
              "the graph does not fit the points");
    const size_t edges = g.centres * g.degree;
    uint32_t *rows = tp_tape_alloc(tape, g.groups * edges, sizeof *rows);
    for (size_t group = 0; rows && group < g.groups; group++)
        for (size_t e = group * edges; e < (group + 1) * edges; e++) {
            TP_EXPECT(tape, g.neighbours[e] < g.nodes, "the graph names a node that is not there");
            rows[e] = (uint32_t)(group * g.nodes + g.neighbours[e]);
        }
    return rows;
}

tp_tensor *tp_group(tp_tape *tape, tp_tensor *x, tp_graph graph)
{
    const uint32_t *rows = edge_rows(tape, x, graph);
    tp_tensor *edges = tp_gather(tape, x, rows, graph.groups * graph.centres * graph.degree);
    return edges ? tp_reshape(tape, edges,
                              TP_SHAPE(graph.groups, graph.centres, graph.degree, tp_width(x)))
                 : NULL;
}

tp_tensor *tp_kernel_point_convolve(tp_tape *tape, tp_tensor *x, tp_graph graph,
                                    const tp_tensor *offsets, const tp_tensor *kernel, float extent,
                                    tp_tensor *weight)
{
    const size_t centres = graph.groups * graph.centres, degree = graph.degree;
    TP_EXPECT(tape,
              offsets && kernel && weight && tp_count(offsets) == 3 * centres * degree &&
                  tp_width(kernel) == 3 && extent > 0,
              "kernel_point_convolve: the offsets or the kernel do not fit");
    const size_t points = tp_rows(kernel);
    tp_tensor *neighbours = tp_group(tape, x, graph);
    tp_tensor *influence =
        tp_tensor_new(tape, TP_SHAPE(graph.groups, graph.centres, points, degree));
    if (!influence)
        return NULL;
    float *out = influence->data;
    for (size_t c = 0; c < centres; c++)
        for (size_t p = 0; p < points; p++, out += degree)
            for (size_t k = 0; k < degree; k++) {
                const float share = 1 - sqrtf(squared_distance(offsets->data + 3 * (c * degree + k),
                                                               kernel->data + 3 * p, 3)) /
                                            extent;
                out[k] = share > 0 ? share : 0;
            }
    tp_tensor *gathered = tp_reshape(tape, tp_matmul(tape, influence, neighbours),
                                     TP_SHAPE(graph.groups, graph.centres, points * tp_width(x)));
    return tp_linear(tape, gathered, NULL, weight, NULL, false);
}
