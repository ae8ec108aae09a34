/* The patch paper's test of place recognition: a few stations, the scene of the map around each,
 * and one more scene that no station shows. */
#ifndef TP_EVAL_PAPERS_SCENES_H
#define TP_EVAL_PAPERS_SCENES_H

#include "datasets/dataset.h"
#include "registration/methods/patch/landmarks.h"

enum { TP_MOST_STATIONS = 16 };

typedef struct {
    const char *scans, *map; /* without a map, the scans that are not chosen make one */
    size_t stations;
    double reach_m;
} tp_scene_request;

/* A station's scan in its own axes, or a scene in the world's. */
typedef struct {
    tp_pose T_world_points;
    size_t facades;
    tp_points published;    /* the cylinders by the paper's steps, whose time is `cylinder_s` */
    tp_landmarks landmarks; /* ours */
    double facade_s, cylinder_s;
} tp_place_features;

/* The stations are those that lie farthest apart, in the set's order. Scene 0 has no station, and
 * scene k + 1 is that of station k. A point of the map belongs to the nearest scene within reach.
 * All scenes have one frame. */
tp_status tp_describe_places(tp_place_features *stations, tp_place_features *scenes,
                             tp_arena *arena, const tp_scene_request *request, tp_context *ctx);

#endif
