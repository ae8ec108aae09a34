/* GACM's inputs: from patches of points to edge features, positions and each level's graph. */
#ifndef TP_LAYERS_PATCH_GRAPH_H
#define TP_LAYERS_PATCH_GRAPH_H

#include "layers/gacm.h"

/* The first level's features depend on the centre, so its nodes are the edges themselves, each
 * centre a group of its own, and its positions are the edges' offsets. */
typedef struct {
    tp_tensor *edges;
    tp_tensor *positions[TP_GACM_LEVELS + 1]; /* of each level's nodes, then of the last centres */
    tp_graph graphs[TP_GACM_LEVELS];
} tp_patch_graph;

/* The points of a patch that are left after `levels` levels. */
size_t tp_patch_nodes(const tp_gacm_settings *settings, size_t patch_size, size_t levels);
size_t tp_edge_width(const tp_gacm_settings *settings);

/* False if the tape has failed. */
bool tp_patch_graph_build(tp_patch_graph *input, tp_tape *tape, const tp_gacm_settings *settings,
                          tp_patches patches);

/* The inputs of a network without a graph. -> [patches, points, tp_point_width] */
size_t tp_point_width(const tp_gacm_settings *settings);
tp_tensor *tp_point_features(tp_tape *tape, const tp_gacm_settings *settings, tp_patches patches);

#endif
