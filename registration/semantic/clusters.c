#include "registration/semantic/clusters.h"

#include "geometry/delaunay.h"

/* Among edges of nearly one length, the threshold would cut the longer ones for nothing. */
static const float SURELY_LINKED = 0.5f; /* of the reach */

typedef struct {
    float edges, sum_m, sum_m2; /* of the edges that meet here */
    float threshold_m;
    uint32_t parent, cluster;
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
        n->threshold_m = fminf(fmaxf(mean + deviation, SURELY_LINKED * reach_m[i]), reach_m[i]);
    }
}

static node *root_of(node *nodes, size_t i)
{
    while (nodes[i].parent != i)
        i = nodes[i].parent = nodes[nodes[i].parent].parent;
    return &nodes[i];
}

/* Numbers the clusters in their roots, and returns how many there are. */
static size_t connect(node *nodes, tp_plan_edges edges, tp_points section)
{
    for (uint32_t i = 0; i < section.count; i++)
        nodes[i].parent = i;
    for (size_t e = 0; e < edges.count; e++) {
        uint32_t a = edges.at[e].ends[0], b = edges.at[e].ends[1];
        if (length_of(edges.at[e], section) <= fminf(nodes[a].threshold_m, nodes[b].threshold_m))
            root_of(nodes, a)->parent = root_of(nodes, b)->parent;
    }
    uint32_t count = 0;
    for (size_t i = 0; i < section.count; i++)
        if (nodes[i].parent == i)
            nodes[i].cluster = count++;
    return count;
}

tp_status tp_cluster_section(tp_clusters *clusters, tp_arena *arena, tp_points section,
                             const float *reach_m, tp_context *ctx)
{
    tp_plan_edges edges;
    TP_TRY(tp_delaunay_edges(&edges, arena, section, ctx));
    node *nodes = TP_NEW_ZEROED(arena, node, section.count);
    tp_vec3 *room = TP_NEW(arena, tp_vec3, section.count);
    tp_cluster *all = TP_NEW_ZEROED(arena, tp_cluster, section.count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    set_thresholds(nodes, edges, section, reach_m);
    *clusters = (tp_clusters){all, connect(nodes, edges, section)};

    for (size_t i = 0; i < section.count; i++)
        all[root_of(nodes, i)->cluster].points.count++;
    for (size_t c = 0; c < clusters->count; c++) {
        size_t size = all[c].points.count;
        all[c].points = (tp_points){room, 0};
        room += size;
    }
    for (size_t i = 0; i < section.count; i++) {
        tp_cluster *cluster = &all[root_of(nodes, i)->cluster];
        cluster->points.at[cluster->points.count++] = section.at[i];
        cluster->gap_m = fmaxf(cluster->gap_m, nodes[i].threshold_m);
    }
    return TP_OK;
}
