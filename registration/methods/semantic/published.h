/* The semantic feature points of Yang, Dong, Liang and Liu (2016), with nothing of ours: the method
 * `semantic-paper`. docs/reference/departures.md lists what the paper leaves open. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_PUBLISHED_H
#define TP_REGISTRATION_METHODS_SEMANTIC_PUBLISHED_H

#include "geometry/pose.h"
#include "registration/methods/semantic/correspondence.h"

typedef struct {
    uint64_t bin;        /* equation 4: the row of its perimeter, then the line of its area */
    float sides_m[3];    /* in space, rising */
    uint8_t vertices[3]; /* features; each lies opposite the side of its index */
} tp_published_triangle;

typedef struct {
    tp_feature_lines features;
    tp_published_triangle *triangles; /* by their bins */
    size_t count;
    double segmenting_s, lining_s, hashing_s;
} tp_published_scan;

/* These keep what they give in the arena. */
tp_status tp_published_extract(tp_published_scan *scan, tp_arena *arena, tp_points points,
                               tp_context *ctx);
/* Its last step: from the scan's features to its triangles. */
tp_status tp_published_hash(tp_published_scan *scan, tp_arena *arena, tp_context *ctx);
/* Constraints 1 to 3, with `lead` for U_matching. The most similar pairs come first. */
tp_status tp_published_match(tp_triangle_pairs *pairs, tp_arena *arena,
                             const tp_published_scan *source, const tp_published_scan *target,
                             float lead, tp_context *ctx);

typedef struct {
    size_t triangles; /* in the largest group; if 0, there is no pose */
    tp_pose T_target_source;
    tp_pose refitted; /* not the paper's: to all the features that the group brings together */
} tp_published_answer;

/* Groups the pairs by equation 7, and fits the largest group by equation 8. */
tp_status tp_published_fit(tp_published_answer *answer, tp_feature_lines source,
                           tp_feature_lines target, tp_triangle_pairs pairs, float consistent_m,
                           tp_context *ctx);
/* Section 2.2.3's ICP, from a coarse pose. */
tp_status tp_published_refine(tp_pose *T_target_source, tp_points source, tp_points target,
                              tp_context *ctx);

#endif
