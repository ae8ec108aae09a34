#include "registration/tasks/correct/survey.h"

#include "core/threads/jobs.h"

typedef struct {
    tp_survey_work *work;
    void *user;
} worker;

static tp_status work_in_arena(void *user, size_t index, tp_context *ctx)
{
    const worker *w = user;
    tp_arena scratch = {0};
    tp_status status = w->work(w->user, index, &scratch, ctx);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_survey_each(tp_survey_work *work, void *user, size_t count, tp_context *ctx)
{
    return tp_run_jobs(&(tp_jobs){work_in_arena, &(worker){work, user}, .count = count}, ctx);
}

typedef struct {
    tp_submap *submaps;
    const tp_curve *curve;
} mover;

static tp_status move_submap(void *user, size_t index, tp_arena *scratch, tp_context *ctx)
{
    const mover *m = user;
    (void)scratch;
    return tp_submap_move(&m->submaps[index], m->curve, ctx);
}

tp_status tp_survey_move(tp_survey *survey, const tp_curve *curve, tp_context *ctx)
{
    return tp_survey_each(move_submap, &(mover){survey->submaps, curve},
                          survey->partition.segment_count, ctx);
}

bool tp_segments_adjoin(const tp_survey *survey, size_t a, size_t b, size_t most)
{
    const tp_route_segment *segments = survey->partition.segments;
    const tp_moment *moments = survey->route->moments;
    return TP_MAX(a, b) - TP_MIN(a, b) <= most &&
           moments[segments[a].first].recording == moments[segments[b].first].recording;
}

bool tp_revisits_adjoin(const tp_survey *survey, size_t a, size_t b, size_t segments)
{
    const tp_revisit *first = &survey->partition.revisits[a],
                     *second = &survey->partition.revisits[b];
    return tp_segments_adjoin(survey, first->source, second->source, segments) &&
           tp_segments_adjoin(survey, first->target, second->target, segments + 1);
}

static size_t revisits_before(const tp_partition *partition, size_t segment)
{
    size_t low = 0, high = partition->revisit_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (partition->revisits[middle].source < segment)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

tp_revisit_range tp_revisits_around(const tp_survey *survey, size_t segment, size_t most)
{
    return (tp_revisit_range){revisits_before(&survey->partition, segment - TP_MIN(segment, most)),
                              revisits_before(&survey->partition, segment + most + 1)};
}

tp_submap_range tp_revisit_targets(const tp_survey *survey, size_t revisit, size_t margin)
{
    const tp_revisit *r = &survey->partition.revisits[revisit];
    size_t first = r->first_target, last = r->end_target - 1;
    while (first > 0 && first - 1 != r->source &&
           tp_segments_adjoin(survey, first - 1, r->first_target, margin))
        first--;
    while (last + 1 < survey->partition.segment_count && last + 1 != r->source &&
           tp_segments_adjoin(survey, last + 1, r->end_target - 1, margin))
        last++;
    return (tp_submap_range){survey->submaps + first, survey->submaps + last + 1};
}
