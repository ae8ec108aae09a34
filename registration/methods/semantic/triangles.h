/* The triangles between a scan's feature points, in a hash table by perimeter and area. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_TRIANGLES_H
#define TP_REGISTRATION_METHODS_SEMANTIC_TRIANGLES_H

#include "registration/methods/semantic/features.h"

enum { TP_MOST_TRIANGLES = 150000 };
/* Twice the paper's GC_constraint: a misplaced vertex changes two sides. */
#define TP_SIDES_SLACK_M 0.6f

typedef struct {
    float sides_m[3];    /* in plan, rising */
    uint8_t vertices[3]; /* features; each lies opposite the side of its index */
    bool clockwise;
} tp_triangle;

typedef struct {
    tp_feature_lines features;
    tp_triangle *triangles; /* bucket by bucket, and in each by their shortest sides */
    size_t count;
    uint32_t *starts; /* of the buckets, and the end of the last */
    size_t bucket_count;
} tp_triangle_table;

/* Leaves out triangles that are isosceles, nearly flat or have a short side; and most of the
 * longest, if there are too many. Borrows the features. */
tp_status tp_hash_triangles(tp_triangle_table *table, tp_arena *arena, tp_feature_lines features,
                            tp_context *ctx);

/* The table's triangles of about the same area that run the same way round, and whose sides differ
 * by less than TP_SIDES_SLACK_M in all, until `room` is full. Returns how many. */
size_t tp_similar_triangles(uint32_t *found, size_t room, const tp_triangle_table *table,
                            const tp_triangle *triangle);

/* The inverse of the paper's similarity, equation 5. */
static inline float tp_triangle_difference(const tp_triangle *a, const tp_triangle *b)
{
    return fabsf(a->sides_m[0] - b->sides_m[0]) + fabsf(a->sides_m[1] - b->sides_m[1]) +
           fabsf(a->sides_m[2] - b->sides_m[2]);
}

#endif
