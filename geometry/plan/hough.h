/* A search over every heading and position. At each heading, each pairing of something in the scan
 * with something in the map votes for the one position that would join them. Only the parts of the
 * map that get votes take time or memory, so its extent does not matter. */
#ifndef TP_GEOMETRY_PLAN_HOUGH_H
#define TP_GEOMETRY_PLAN_HOUGH_H

#include "core/context.h"
#include "geometry/pose.h"

enum { TP_MOST_VOTED = 32 };

typedef struct {
    tp_pose T_map_scan;
    float votes;
} tp_voted_pose;

/* Different poses, by falling votes. */
typedef struct {
    tp_voted_pose at[TP_MOST_VOTED];
    size_t count;
} tp_voted_poses;

/* A disc in plan; its radius may be infinite. */
typedef struct {
    tp_vec3 centre;
    float radius_m;
} tp_disc;

typedef struct tp_pose_accumulator tp_pose_accumulator;

/* What is known of a scan's pose beforehand. */
typedef struct {
    tp_vec3 pivot; /* amid the scan's structure, where an error of heading moves it least */
    tp_vec3 scanner;
    tp_disc allowed; /* where in the map the scanner may have stood */
} tp_prior;

typedef struct {
    tp_prior prior;
    size_t headings;
    float window_m; /* votes this close together count for one position */
    /* Calls tp_vote for every pairing. Several threads call it at once. */
    void (*cast)(tp_pose_accumulator *accumulator, const void *voters, size_t heading);
    const void *voters;
} tp_hough_search;

void tp_vote(tp_pose_accumulator *accumulator, tp_vec3 in_scan, tp_vec3 in_map, float weight);

/* The poses turn about the vertical, and leave heights as they are. */
tp_status tp_find_hough_peaks(tp_voted_poses *starts, const tp_hough_search *search,
                              tp_context *ctx);

#endif
