/* Poses that many matches agree on, among matches that are mostly wrong. */
#ifndef TP_REGISTRATION_PIPELINE_CONSENSUS_H
#define TP_REGISTRATION_PIPELINE_CONSENSUS_H

#include "core/random.h"
#include "geometry/pose.h"
#include "registration/pipeline/matching.h"

/* The wrong matches of rings agree with each other, as along a street's walls. So they keep more
 * poses than others do, for geometry to choose from. */
enum { TP_HYPOTHESES = 32, TP_RING_HYPOTHESES = 64 };

typedef struct {
    tp_pose T_target_source;
    size_t inliers;
} tp_hypothesis;

/* Different poses, by falling inliers. */
typedef struct {
    tp_hypothesis at[TP_RING_HYPOTHESES];
    size_t count;
} tp_hypotheses;

static inline size_t tp_most_hypotheses(tp_matches matches)
{
    return tp_have_headings(matches) ? TP_RING_HYPOTHESES : TP_HYPOTHESES;
}

/* For levelled scans. Two matches are compatible if they keep their distance and about their
 * difference in height, and agree with each other's headings if they have those; poses are seeded
 * from those that share most compatible matches. */
tp_status tp_compatible_poses(tp_hypotheses *found, tp_arena *arena, tp_matches matches,
                              float inlier_m, tp_context *ctx);

/* RANSAC as Fischler and Bolles have it: the three matches whose pose has most inliers, and then
 * one SVD on those. It has no inliers if it found no pose. */
tp_hypothesis tp_plain_ransac(tp_matches matches, float inlier_m, size_t iterations,
                              tp_random random);
/* Makes it the first, with the others as its runners-up. Without inliers, it leaves none. */
void tp_lead_with(tp_hypotheses *found, tp_hypothesis first);

/* RANSAC that tests a sample's sides first, refits its poses, and stops early. Any rotation. */
void tp_ransac_poses(tp_hypotheses *found, tp_matches matches, float inlier_m, size_t iterations,
                     tp_random random);

#endif
