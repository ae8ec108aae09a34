/* Which revisits may take part in the adjustment. */
#include "registration/tasks/correct/assess.h"
#include "registration/tasks/correct/settings.h"

static const float OVERHEAD_M = 4; /* to either side of the vehicle */
enum { CEILING_SURFELS = 20 };

enum { STRETCH_SEGMENTS = 3 }; /* to either side of a revisit */

static bool has_ceiling(const tp_submap *submap, double below_m)
{
    size_t count = 0;
    for (const tp_surfel *s = submap->surfels; s < submap->surfels + submap->surfel_count; s++) {
        tp_vec3 arm = s->seen.arm;
        count += s->class == TP_SURFEL_LEVEL && arm.z > 0 && arm.z < below_m &&
                 hypotf(arm.x, arm.y) < OVERHEAD_M;
    }
    return count >= CEILING_SURFELS;
}

void tp_set_other_levels_apart(tp_survey *survey)
{
    for (size_t i = 0; i < survey->partition.revisit_count; i++) {
        const tp_revisit *r = &survey->partition.revisits[i];
        const tp_submap *lower = &survey->submaps[r->apart.z < 0 ? r->source : r->target];
        double rise_m = fabs(r->apart.z);
        if (rise_m > survey->max_shift_m ||
            (rise_m > TP_CORRECT.lowest_storey_m && has_ceiling(lower, rise_m)))
            survey->states[i] = TP_REVISIT_APART;
    }
}

/* At the fringe of an overlap even the right shift gets few votes, so that doubt counts half where
 * the surfaces meet in every direction. */
static double failure_of(const tp_overlap *o)
{
    if (o->outcome == TP_OVERLAP_MATCHED && o->doubt == TP_DOUBT_NO_FIT)
        return 0.5;
    return tp_overlap_failed(o) || o->doubt != TP_DOUBT_NONE;
}

typedef struct {
    double all, failed;
} tally;

/* Over the revisits of the same two passes nearby, whichever pass is their source. */
static tally tally_stretch(const tp_survey *survey, const tp_overlap *overlaps, size_t index)
{
    const tp_revisit *revisits = survey->partition.revisits;
    const size_t ends[2] = {revisits[index].source, revisits[index].target};
    tally t = {0, 0};
    for (size_t side = 0; side < 2; side++) {
        tp_revisit_range near = tp_revisits_around(survey, ends[side], STRETCH_SEGMENTS);
        for (size_t i = near.first; i < near.end; i++) {
            if (overlaps[i].outcome == TP_OVERLAP_EMPTY ||
                !tp_segments_adjoin(survey, revisits[i].source, ends[side], STRETCH_SEGMENTS) ||
                !tp_segments_adjoin(survey, revisits[i].target, ends[!side], STRETCH_SEGMENTS + 1))
                continue;
            t.all++;
            t.failed += failure_of(&overlaps[i]);
        }
    }
    return t;
}

size_t tp_withdraw_failed_stretches(tp_survey *survey, const tp_overlap *overlaps)
{
    size_t count = 0;
    for (size_t i = 0; i < survey->partition.revisit_count; i++) {
        tally t = tally_stretch(survey, overlaps, i);
        if (survey->states[i] != TP_REVISIT_USED || overlaps[i].outcome == TP_OVERLAP_EMPTY ||
            2 * t.failed < t.all)
            continue;
        bool same_street =
            tp_lengthd(survey->partition.revisits[i].apart) < TP_CORRECT.same_street_m;
        survey->states[i] = same_street ? TP_REVISIT_FAILED : TP_REVISIT_APART;
        count++;
    }
    return count;
}
