/* A whole method, as a researcher would add one: it lays the scans' middles on each other, at
 * twelve headings. */
#include "geometry/plan/plan.h"
#include "registration/pipeline/method.h"

enum { HEADINGS = 12 };

static tp_status propose(tp_proposals *proposals, tp_arena *arena, tp_prepared_scan *source,
                         tp_prepared_scan *target, uint64_t seed, tp_context *ctx)
{
    (void)arena, (void)seed, (void)ctx;
    *proposals = (tp_proposals){.hypotheses.count = HEADINGS, .rough = true};
    for (size_t i = 0; i < HEADINGS; i++) {
        tp_pose T = tp_pose_from_euler(0, 0, 2 * M_PI * (double)i / HEADINGS, (tp_vec3d){0, 0, 0});
        T.t = tp_subd(tp_centroid(target->points), tp_pose_rotate(&T, tp_centroid(source->points)));
        proposals->hypotheses.at[i] = (tp_hypothesis){T, 1};
    }
    return TP_OK;
}

const tp_method tp_headings_method = {"headings", .propose = propose};
