#include "registration/methods/semantic/sections.h"

#include <string.h>

#include "core/statistics.h"
#include "core/threads/jobs.h"
#include "geometry/kdtree.h"
#include "geometry/plan/segment.h"
#include "geometry/plan/slice.h"

enum { SAMPLE = 1024, FEWEST_FOR_NOISE = 8, MOST_FOR_NOISE = 128 };
/* The paper's CS_interval and CS_thickness. Thick sections leave no gaps. */
static const float INTERVAL_M = 0.4f, THIN_M = 0.2f, THICKEST_M = 0.8f;
/* Sections begin no further below the scan's middle, however deep its reflections lie. */
static const float DEEPEST_M = 25;
/* A section's thickness, and the longest edge within an object, in point spacings. */
static const float SPACINGS = 3;
static const float LEAST_REACH_M = 0.3f, MOST_REACH_M = 2;
static const float NOISE_WINDOW_M = 0.5f, LEAST_NOISE_M = 0.01f, MOST_NOISE_M = 0.1f;

typedef struct {
    tp_points standing;
    tp_extraction how;
    tp_kdtree tree;
    float noise_m, spacing_m, bottom_m;
    tp_points slices[TP_SECTIONS];
    tp_clusters clusters[TP_SECTIONS];
    tp_section_marks marks[TP_SECTIONS];
    tp_arena arenas[TP_SECTIONS]; /* one each, because the sections are marked side by side */
    double marking_s;
} sectioning;

static float clamp(float value, float least, float most)
{
    return fminf(fmaxf(value, least), most);
}

/* The distance to the second neighbour: on a pole, there is one above and one below. */
static float spacing_at(const sectioning *s, tp_vec3 point)
{
    tp_neighbour near[3];
    size_t found = tp_kdtree_nearest(near, &s->tree, point, 3, MOST_REACH_M);
    return found == 3 ? sqrtf(near[2].distance2) : MOST_REACH_M;
}

/* Spacing and heights are sampled by volume, or the surfaces beside the scanner would decide. */
static tp_status measure_spread(sectioning *s, tp_arena *arena, tp_context *ctx)
{
    uint32_t *spread;
    size_t count;
    TP_TRY(tp_thin_to_indices(&spread, &count, arena, s->standing, 1, ctx));
    double spacings[SAMPLE], heights[SAMPLE];
    const size_t taken = TP_MIN(count, SAMPLE);
    for (size_t i = 0; i < taken; i++) {
        tp_vec3 point = s->standing.at[spread[i * count / taken]];
        spacings[i] = spacing_at(s, point), heights[i] = point.z;
    }
    const double bottom =
        fmax(tp_quantile(heights, taken, 0.005), tp_quantile(heights, taken, 0.5) - DEEPEST_M);
    s->bottom_m = (float)bottom - INTERVAL_M;
    s->spacing_m = (float)tp_quantile(spacings, taken, 0.25);
    return TP_OK;
}

/* How far points scatter about a line in plan, where they are straightest: on walls. */
static float measure_noise(const sectioning *s)
{
    double scatters[SAMPLE];
    size_t count = 0;
    const size_t taken = TP_MIN(s->standing.count, SAMPLE);
    for (size_t i = 0; i < taken; i++) {
        tp_neighbour near[MOST_FOR_NOISE];
        tp_vec3 at[MOST_FOR_NOISE], centre = s->standing.at[i * s->standing.count / taken];
        size_t found = tp_kdtree_nearest(near, &s->tree, centre, MOST_FOR_NOISE, NOISE_WINDOW_M);
        for (size_t k = 0; k < found; k++)
            at[k] = s->standing.at[near[k].index];
        tp_segment segment;
        if (found >= FEWEST_FOR_NOISE && tp_fit_segment(&segment, (tp_points){at, found}))
            scatters[count++] = segment.rmse_m;
    }
    return clamp(count ? (float)tp_quantile(scatters, count, 0.25) : 0, LEAST_NOISE_M,
                 MOST_NOISE_M);
}

/* Keeps one point of each cell in plan, with how far it may reach, and puts all at one height. */
static tp_status flatten(tp_points *flat, float **reach_m, tp_arena *arena, const sectioning *s,
                         tp_points slice, tp_context *ctx)
{
    tp_points plan = {TP_NEW(arena, tp_vec3, slice.count), slice.count};
    *flat = (tp_points){TP_NEW(arena, tp_vec3, slice.count), 0};
    *reach_m = TP_NEW(arena, float, slice.count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    const float height = (float)tp_centroid(slice).z;
    for (size_t i = 0; i < slice.count; i++)
        plan.at[i] = (tp_vec3){slice.at[i].x, slice.at[i].y, height};
    uint32_t *kept;
    TP_TRY(tp_thin_to_indices(&kept, &flat->count, arena, plan, TP_SECTION_CELL_M, ctx));
    for (size_t i = 0; i < flat->count; i++) {
        (*reach_m)[i] =
            clamp(SPACINGS * spacing_at(s, slice.at[kept[i]]), LEAST_REACH_M, MOST_REACH_M);
        flat->at[i] = plan.at[kept[i]];
    }
    return TP_OK;
}

static tp_status cluster_slice(void *user, size_t k, tp_context *ctx)
{
    sectioning *s = user;
    if (s->slices[k].count == 0)
        return TP_OK;
    tp_points flat;
    float *reach_m;
    TP_TRY(flatten(&flat, &reach_m, &s->arenas[k], s, s->slices[k], ctx));
    return tp_cluster_section(&s->clusters[k], &s->arenas[k], flat,
                              s->how == TP_WITH_OURS ? reach_m : NULL, ctx);
}

static tp_status mark_slice(void *user, size_t k, tp_context *ctx)
{
    sectioning *s = user;
    if (s->slices[k].count == 0)
        return TP_OK;
    return tp_mark_clusters(&s->marks[k], &s->arenas[k], s->clusters[k], s->noise_m, s->how,
                            tp_random_seeded(k), ctx);
}

static tp_status cut_and_mark(tp_section_marks sections[TP_SECTIONS], tp_arena *arena,
                              sectioning *s, float thickness_m, tp_context *ctx)
{
    const tp_slicing slicing = {s->bottom_m, fmaxf(thickness_m, INTERVAL_M), thickness_m,
                                TP_SECTIONS};
    TP_TRY(tp_slice(s->slices, arena, s->standing, NULL, slicing, ctx));
    memset(s->marks, 0, sizeof s->marks);
    tp_status status = tp_run_jobs(&(tp_jobs){cluster_slice, s, .count = TP_SECTIONS}, ctx);
    const double started = tp_seconds();
    if (status == TP_OK)
        status = tp_run_jobs(&(tp_jobs){mark_slice, s, .count = TP_SECTIONS}, ctx);
    s->marking_s += tp_seconds() - started;
    for (size_t k = 0; k < TP_SECTIONS; k++) {
        sections[k] = (tp_section_marks){TP_NEW(arena, tp_section_mark, s->marks[k].count),
                                         s->marks[k].count};
        for (size_t i = 0; sections[k].at && i < sections[k].count; i++)
            sections[k].at[i] = s->marks[k].at[i];
        tp_arena_free(&s->arenas[k]);
    }
    return status == TP_OK && arena->failed ? TP_FAIL_MEMORY(ctx) : status;
}

tp_status tp_mark_sections(tp_sections *sections, tp_arena *arena, tp_points standing,
                           tp_extraction how, tp_context *ctx)
{
    *sections = (tp_sections){0};
    if (standing.count == 0)
        return TP_OK;
    sectioning s = {standing, .how = how};
    TP_TRY(tp_kdtree_build(&s.tree, arena, standing.at, standing.count, ctx));
    TP_TRY(measure_spread(&s, arena, ctx));
    s.noise_m = measure_noise(&s);
    TP_TRY(cut_and_mark(sections->thin, arena, &s, THIN_M, ctx));
    const float thick_m = fminf(SPACINGS * s.spacing_m, THICKEST_M);
    if (how == TP_WITH_OURS && thick_m > INTERVAL_M)
        TP_TRY(cut_and_mark(sections->thick, arena, &s, thick_m, ctx));
    sections->marking_s = s.marking_s;
    return TP_OK;
}
