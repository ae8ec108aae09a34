#include "registration/methods/semantic/clusters.h"

#include "core/disjoint_sets.h"
#include "geometry/plan/delaunay.h"

/* Among edges of nearly one length, the threshold would cut the longer ones for nothing. */
static const float SURELY_LINKED = 0.5f; /* of the reach */

typedef struct {
    float edges, sum_m, sum_m2; /* of the edges that meet here */
    float threshold_m;
    uint32_t cluster;
} node;

static float length_of(tp_plan_edge edge, tp_points section)
{
    return tp_plan_distance(section.at[edge.ends[0]], section.at[edge.ends[1]]);
}

/* The paper's equation 1. */
static void set_thresholds(node *nodes, tp_plan_edges edges, tp_points section,
                           const float *reach_m)
{
    for (size_t e = 0; e < edges.count; e++) {
        float length = length_of(edges.at[e], section);
        for (size_t end = 0; end < 2; end++) {
            node *n = &nodes[edges.at[e].ends[end]];
            n->edges++, n->sum_m += length, n->sum_m2 += length * length;
        }
    }
    for (size_t i = 0; i < section.count; i++) {
        node *n = &nodes[i];
        float count = fmaxf(n->edges, 1), mean = n->sum_m / count;
        float deviation = sqrtf(fmaxf(n->sum_m2 / count - mean * mean, 0));
        n->threshold_m = mean + deviation;
        if (reach_m)
            n->threshold_m = fminf(fmaxf(n->threshold_m, SURELY_LINKED * reach_m[i]), reach_m[i]);
    }
}

/* Gives each node the number of its cluster, and returns how many there are. */
static size_t connect(node *nodes, uint32_t *parents, tp_plan_edges edges, tp_points section)
{
    for (uint32_t i = 0; i < section.count; i++)
        parents[i] = i;
    for (size_t e = 0; e < edges.count; e++) {
        uint32_t a = edges.at[e].ends[0], b = edges.at[e].ends[1];
        if (length_of(edges.at[e], section) <= fminf(nodes[a].threshold_m, nodes[b].threshold_m))
            tp_unite(parents, a, b);
    }
    uint32_t count = 0;
    for (uint32_t i = 0; i < section.count; i++)
        nodes[i].cluster = parents[i] == i ? count++ : nodes[tp_find_root(parents, i)].cluster;
    return count;
}

tp_status tp_cluster_section(tp_clusters *clusters, tp_arena *arena, tp_points section,
                             const float *reach_m, tp_context *ctx)
{
    tp_plan_edges edges;
    TP_TRY(tp_delaunay_edges(&edges, arena, section, ctx));
    node *nodes = TP_NEW_ZEROED(arena, node, section.count);
    uint32_t *parents = TP_NEW(arena, uint32_t, section.count);
    tp_vec3 *room = TP_NEW(arena, tp_vec3, section.count);
    tp_cluster *all = TP_NEW_ZEROED(arena, tp_cluster, section.count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    set_thresholds(nodes, edges, section, reach_m);
    *clusters = (tp_clusters){all, connect(nodes, parents, edges, section)};

    for (size_t i = 0; i < section.count; i++)
        all[nodes[i].cluster].points.count++;
    for (size_t c = 0; c < clusters->count; c++) {
        size_t size = all[c].points.count;
        all[c].points = (tp_points){room, 0};
        room += size;
    }
    for (size_t i = 0; i < section.count; i++) {
        tp_cluster *cluster = &all[nodes[i].cluster];
        cluster->points.at[cluster->points.count++] = section.at[i];
        cluster->gap_m = fmaxf(cluster->gap_m, nodes[i].threshold_m);
    }
    return TP_OK;
}
