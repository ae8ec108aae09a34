/* Poses from matches of which most are wrong: RANSAC on three matches at a time. */
#ifndef TP_GEOMETRY_RANSAC_H
#define TP_GEOMETRY_RANSAC_H

#include "core/random.h"
#include "geometry/rigid_fit.h"

typedef struct {
    tp_vec3 source, target;
    float distance; /* between their descriptors */
    /* The cosine and sine of the turn about z from the source's place to the target's. Both zero if
     * the descriptors do not tell. */
    float heading[2];
} tp_match;

typedef struct {
    tp_match *at;
    size_t count;
} tp_matches;

/* A heading agrees with a turn about z within this cosine, which is 32 degrees. */
#define TP_HEADING_COSINE 0.85f

static inline bool tp_has_heading(const tp_match *match)
{
    return match->heading[0] != 0 || match->heading[1] != 0;
}

static inline bool tp_is_inlier(const tp_pose *T_target_source, const tp_match *match,
                                float inlier_m)
{
    return tp_distance2(tp_pose_move(T_target_source, match->source), match->target) <
               inlier_m * inlier_m &&
           (!tp_has_heading(match) || match->heading[0] * T_target_source->R[0][0] +
                                              match->heading[1] * T_target_source->R[1][0] >
                                          TP_HEADING_COSINE);
}

static inline bool tp_have_headings(tp_matches matches)
{
    return matches.count > 0 && tp_has_heading(matches.at);
}

size_t tp_count_inliers(const tp_pose *T_target_source, tp_matches matches, float inlier_m);
/* The sums from which a pose is fitted to those inliers. */
tp_rigid_fit tp_sum_inliers(const tp_pose *T_target_source, tp_matches matches, float inlier_m);

typedef struct {
    const void *matches; /* each begins with its source point and its target point */
    size_t count, size;  /* of those, and of one in bytes */
    /* Three matches give a pose only if each side of their triangle is about as long in both scans:
     * within this distance, or else more than this ratio of the other. One of the two is zero. */
    float side_tolerance_m, side_ratio;
    size_t draws; /* 0 tries every three */
    /* Is shown each of those poses, with its three matches. Returns whether to go on. */
    bool (*try_pose)(void *user, const tp_pose *T_target_source, tp_matches three, size_t draw);
    void *user;
} tp_ransac_search;

void tp_ransac(const tp_ransac_search *search, tp_random random);
/* One draw, from at least one match. Returns whether it passes the test of its sides. */
bool tp_draw_three(tp_match three[3], const tp_ransac_search *search, tp_random *random);

#endif
