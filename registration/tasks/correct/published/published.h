/* The method `bsc-paper`: Yang, Li, Zou and Dong's correction, with nothing of ours.
 * docs/reference/departures.md lists what the paper leaves open. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_PUBLISHED_PUBLISHED_H
#define TP_REGISTRATION_TASKS_CORRECT_PUBLISHED_PUBLISHED_H

#include "geometry/ransac.h"
#include "registration/tasks/correct/route/stations.h"
#include "registration/tasks/correct/survey.h"

/* cuts.c, section 3.1: sets the flag of each station that begins a small segment. */
void tp_cut_as_published(bool *begins, const tp_route_stations *stations, double segment_m);

typedef struct {
    tp_vec3d low, high;
} tp_segment_box;

/* The volume that two boxes share, over that of their union. */
double tp_box_iou(tp_segment_box a, tp_segment_box b);

/* Two small segments that overlap. The source is the later one. A segment's frame has the world's
 * axes, and its origin is that of its submap. */
typedef struct {
    size_t source, target;
    tp_pose T_target_source;
    tp_matches pairs;  /* its homonymous features */
    double distance_m; /* how far it moves the centre of the source's box */
    bool kept;
} tp_segment_match;

typedef struct {
    tp_segment_match *at; /* by source */
    size_t count;
} tp_segment_matches;

/* matching.c, sections 3.3.1 and 3.3.2. The matches live in the arena. */
tp_status tp_match_as_published(tp_segment_matches *matches, tp_arena *arena, tp_survey *survey,
                                double segment_m, tp_context *ctx);
/* Section 3.3.3. Returns how many that had enough features fail its other two tests. */
size_t tp_remove_as_published(tp_segment_matches matches);

/* A cut between a segment and the one before it, with virtual points in the later one's frame. */

typedef struct {
    bool joined; /* false at the start of a recording */
    tp_vec3 points[TP_CUT_POINTS];
} tp_segment_cut;

typedef struct {
    size_t count;
    const tp_vec3d *origins; /* of the segments, as recorded */
    const tp_segment_cut *cuts;
    tp_segment_matches matches;
    tp_pose *poses; /* the result: T_world_segment */
} tp_segment_graph;

/* adjust.c: equation 1, from the recorded poses; and equation 2, from the poses as they are. */
tp_status tp_adjust_first_stage(tp_segment_graph *graph, tp_context *ctx);
tp_status tp_adjust_second_stage(tp_segment_graph *graph, tp_context *ctx);
/* Both, for a survey, whose curve becomes one of rigid pieces in the arena. */
tp_status tp_adjust_as_published(tp_survey *survey, tp_arena *arena, tp_segment_matches matches,
                                 tp_context *ctx);

#endif
