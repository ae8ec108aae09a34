/* Cuts what stands on the ground into cross sections, and finds the marks in each. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_SECTIONS_H
#define TP_REGISTRATION_METHODS_SEMANTIC_SECTIONS_H

#include "registration/methods/semantic/marks.h"

enum { TP_SECTIONS = 128 };

/* The least radius of a pole. Closer points would cost time and show nothing more. */
#define TP_SECTION_CELL_M 0.05f

/* Each from the bottom up. */
typedef struct {
    tp_section_marks thin[TP_SECTIONS]; /* as in the paper */
    tp_section_marks
        thick[TP_SECTIONS]; /* for a scan too sparse to show its far parts in those; or empty */
    double marking_s;       /* spent on fitting the clusters, not on finding them */
} tp_sections;

/* The marks live in the arena. */
tp_status tp_mark_sections(tp_sections *sections, tp_arena *arena, tp_points standing,
                           tp_extraction how, tp_context *ctx);

#endif
