#include "geometry/plan/delaunay.h"

#include <libqhull_r/libqhull_r.h>

enum { FEWEST_FOR_QHULL = 4 };

static void join_all(tp_plan_edges *edges, size_t count)
{
    for (uint32_t a = 0; a < count; a++)
        for (uint32_t b = 0; b < a; b++)
            edges->at[edges->count++] = (tp_plan_edge){{a, b}};
}

/* A facet's k-th neighbour lies opposite its k-th vertex. */
static void collect(tp_plan_edges *edges, qhT *qh)
{
    for (const facetT *facet = qh->facet_list; facet && facet->next; facet = facet->next)
        for (size_t k = 0; k < 3 && !facet->upperdelaunay; k++) {
            const facetT *across = facet->neighbors->e[k].p;
            if (!across->upperdelaunay && across->id < facet->id)
                continue;
            tp_plan_edge *edge = &edges->at[edges->count++];
            for (size_t end = 0; end < 2; end++) {
                const vertexT *vertex = facet->vertices->e[(k + 1 + end) % 3].p;
                edge->ends[end] = (uint32_t)qh_pointid(qh, vertex->point);
            }
        }
}

static tp_status triangulate(tp_plan_edges *edges, coordT *coordinates, size_t count,
                             tp_context *ctx)
{
    char complaint[256] = "";
    FILE *complaints = fmemopen(complaint, sizeof complaint - 1, "w"); /* or qhull would print */
    if (!complaints)
        return TP_FAIL_MEMORY(ctx);
    /* QJ shakes the points by a hair, the same way each time, so that every facet is a triangle. */
    char command[] = "qhull d QJ Qbb Pp";
    qhT qh;
    qh_zero(&qh, complaints);
    int error = qh_new_qhull(&qh, 2, (int)count, coordinates, False, command, NULL, complaints);
    if (!error)
        collect(edges, &qh);
    int unfreed, unfreed_bytes;
    qh_freeqhull(&qh, !qh_ALL);
    qh_memfreeshort(&qh, &unfreed, &unfreed_bytes);
    fclose(complaints);
    if (error == qh_ERRmem)
        return TP_FAIL_MEMORY(ctx);
    return error ? TP_FAIL_INPUT(ctx, "cannot triangulate the points: %s", complaint) : TP_OK;
}

tp_status tp_delaunay_edges(tp_plan_edges *edges, tp_arena *arena, tp_points points,
                            tp_context *ctx)
{
    *edges = (tp_plan_edges){TP_NEW(arena, tp_plan_edge, 3 * points.count), 0};
    coordT *coordinates = TP_NEW(arena, coordT, 2 * points.count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    if (points.count < FEWEST_FOR_QHULL) {
        join_all(edges, points.count);
        return TP_OK;
    }
    for (size_t i = 0; i < points.count; i++) {
        coordinates[2 * i] = (double)points.at[i].x - points.at[0].x;
        coordinates[2 * i + 1] = (double)points.at[i].y - points.at[0].y;
    }
    return triangulate(edges, coordinates, points.count, ctx);
}
