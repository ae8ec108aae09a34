/* The route cut into segments, and the places where it comes back (the paper's section 3.1). */
#ifndef TP_REGISTRATION_TASKS_CORRECT_ROUTE_PARTITION_H
#define TP_REGISTRATION_TASKS_CORRECT_ROUTE_PARTITION_H

#include "registration/tasks/correct/route/route.h"

typedef struct {
    size_t first, end; /* its moments, which are of one recording */
    size_t middle;     /* the moment whose position is the origin of what the segment saw */
} tp_route_segment;

/* A segment, and the successive segments of one other pass that run beside it or cross it. */
typedef struct {
    size_t source;
    size_t first_target, end_target;
    size_t target;  /* the one of those that it shares most way with */
    tp_vec3d apart; /* the source from that one, where they come closest as seen from above */
} tp_revisit;

typedef struct {
    tp_route_segment *segments;
    tp_revisit *revisits; /* by source, and then by target */
    size_t segment_count, revisit_count;
} tp_partition;

tp_status tp_partition_route(tp_partition *partition, tp_arena *arena, const tp_survey_route *route,
                             double segment_m, bool as_published, tp_context *ctx);

#endif
