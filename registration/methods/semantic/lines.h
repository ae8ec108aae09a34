/* Vertical feature lines: marks that stand above one another in the cross sections. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_LINES_H
#define TP_REGISTRATION_METHODS_SEMANTIC_LINES_H

#include "registration/methods/semantic/marks.h"

/* The paper's nine attributes. Its identifier is the line's index. */
typedef struct {
    tp_section_mark foot; /* the feature point, with the kind that most marks have */
    tp_vec3 lowest, highest;
    size_t mark_count;
    float height_m;
    float ground_gap_m; /* how far from the foot the ground was seen */
    bool doubtful;      /* a pole that may be only a part of a wall */
} tp_feature_line;

typedef struct {
    tp_feature_line *at;
    size_t count;
} tp_feature_lines;

/* Adds the lines that stand apart from those already there, best-attested first, until there are
 * `most`. `sections` go upwards. The feet are at the height of the lowest marks. */
tp_status tp_stack_marks(tp_feature_lines *lines, size_t most, tp_arena *scratch,
                         const tp_section_marks *sections, size_t section_count, tp_extraction how,
                         tp_context *ctx);

#endif
