#include "registration/tasks/locate/airborne/lookup.h"

#include <string.h>

#include "core/threads/jobs.h"

enum { JOB_VIEWPOINTS = 128, BAND_SHIFT_ROWS = 1 };
static const float BAND_WIDTH = 32;
/* The nearest viewpoint may be 0.7 of the grid away, from where near things look different. So the
 * station is also looked at from four places around it. In thirds of the grid. */
static const float EYE_OFFSETS[TP_MOST_EYES][2] = {{0, 0}, {1, 1}, {1, -1}, {-1, 1}, {-1, -1}};

typedef struct {
    tp_view_key keys[TP_MOST_EYES];
    size_t rings;
} station_keys;

static bool by_spectra(const tp_lookup *l)
{
    return l->part == TP_WHOLE_IMAGE && l->dictionary->spectra;
}

static tp_status describe_station(tp_lookup *l, station_keys *keys, tp_arena *arena,
                                  const tp_station *station, tp_context *ctx)
{
    const size_t rows = l->dictionary->facts.rows, size = tp_part_size(l->part, rows);
    const float step_m = (float)l->dictionary->facts.grid_m / 3;
    tp_view_describer describer;
    TP_TRY(tp_view_describer_open(&describer, arena, rows, ctx));
    uint8_t *phases = TP_NEW(arena, uint8_t, size);
    keys->rings = TP_KEY_RINGS;
    for (size_t k = 0; k < l->eye_count; k++) {
        if (!(l->probes[k] = TP_NEW(arena, kiss_fft_cpx, size)) || !phases)
            return TP_FAIL_MEMORY(ctx);
        const tp_vec3 up = station->viewpoint.up, aside = {EYE_OFFSETS[k][0], EYE_OFFSETS[k][1], 0};
        const tp_vec3 along_ground = tp_sub(aside, tp_scale(up, tp_dot(up, aside)));
        l->eyes[k] =
            (tp_viewpoint){tp_add(station->viewpoint.eye, tp_scale(along_ground, step_m)), up};
        tp_panorama_clear(describer.image);
        if (l->part == TP_WHOLE_IMAGE)
            tp_panorama_dot(describer.image, station->points, l->eyes[k]);
        else
            tp_panorama_draw(describer.image, &station->backdrop, l->eyes[k], TP_DRAW_BOTH);
        tp_describe_part(phases, &describer, l->part);
        tp_probe_of(l->probes[k], &describer.parts[l->part], phases,
                    l->part == TP_SKYLINE_BAND ? BAND_WIDTH : 0);
        if (by_spectra(l))
            tp_spectrum_of(l->probes[k], &describer.parts[l->part], describer.image.ranges);
        keys->keys[k] = tp_describe_key(&describer);
        keys->rings = TP_MIN(keys->rings, tp_rings_in_view(&describer));
    }
    return TP_OK;
}

static float key_distance(const station_keys *keys, const tp_view_key *other)
{
    uint32_t least = UINT32_MAX;
    for (size_t k = 0; k < TP_MOST_EYES; k++) {
        uint32_t distance = tp_key_distance(&keys->keys[k], other, keys->rings);
        least = TP_MIN(least, distance);
    }
    return (float)least;
}

tp_status tp_lookup_open(tp_lookup *lookup, tp_arena *arena, const tp_dictionary *dictionary,
                         const tp_station *station, tp_image_part part, const tp_map_area *area,
                         tp_context *ctx)
{
    tp_lookup *l = lookup;
    const bool keyed = part == TP_SKYLINE_BAND;
    *l = (tp_lookup){dictionary, part, .eye_count = keyed ? TP_MOST_EYES : 1,
                     .viewpoints = TP_NEW(arena, tp_ranked, dictionary->count)};
    station_keys keys;
    TP_TRY(describe_station(l, &keys, arena, station, ctx));
    for (uint32_t i = 0; i < dictionary->count; i++) {
        const tp_map_viewpoint *v = &dictionary->viewpoints[i];
        if (!area || tp_map_area_holds(area, v->x, v->y))
            l->viewpoints[l->count++] =
                (tp_ranked){keyed ? key_distance(&keys, &dictionary->keys[i]) : 0, i};
    }
    tp_sort_ranked(l->viewpoints, l->count);
    l->matches = TP_NEW(arena, tp_view_match, l->count);
    l->best = TP_NEW(arena, tp_ranked, l->count);
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

/* Of the station's image from one eye with the lookup's viewpoint `i`. */
static tp_status correlate(tp_peak *peak, const tp_lookup *l, tp_fourier *fourier, size_t eye,
                           size_t i, size_t most_rows, tp_context *ctx)
{
    const uint8_t *phases;
    const kiss_fft_cpx *spectrum;
    if (by_spectra(l)) {
        TP_TRY(tp_dictionary_spectrum(&spectrum, l->dictionary, l->viewpoints[i].item, ctx));
        *peak = tp_correlate_spectra(fourier, l->probes[eye], spectrum, most_rows);
    } else {
        TP_TRY(tp_dictionary_phases(&phases, l->dictionary, l->viewpoints[i].item, l->part, ctx));
        *peak = tp_correlate(fourier, l->probes[eye], phases, most_rows);
    }
    return TP_OK;
}

static tp_status match(tp_lookup *l, tp_fourier *fourier, size_t i, tp_context *ctx)
{
    for (uint32_t k = 0; k < l->eye_count; k++) {
        tp_peak peak;
        TP_TRY(correlate(&peak, l, fourier, k, i,
                         l->part == TP_SKYLINE_BAND ? BAND_SHIFT_ROWS : SIZE_MAX, ctx));
        if (k == 0 || peak.height > l->matches[i].peak.height)
            l->matches[i] = (tp_view_match){peak, k};
    }
    l->best[i] = (tp_ranked){-l->matches[i].peak.height, (uint32_t)i};
    return TP_OK;
}

typedef struct {
    tp_lookup *lookup;
    size_t first, end;
} stretch;

static tp_status match_some(void *user, size_t job, tp_context *ctx)
{
    const stretch *s = user;
    const size_t first = s->first + job * JOB_VIEWPOINTS;
    tp_arena arena = {0};
    tp_view_describer describer;
    tp_status status =
        tp_view_describer_open(&describer, &arena, s->lookup->dictionary->facts.rows, ctx);
    for (size_t i = first; status == TP_OK && i < TP_MIN(first + JOB_VIEWPOINTS, s->end); i++)
        status = match(s->lookup, &describer.parts[s->lookup->part], i, ctx);
    tp_arena_free(&arena);
    return status;
}

tp_status tp_lookup_correlate(tp_lookup *lookup, size_t count, tp_context *ctx)
{
    stretch s = {lookup, lookup->correlated, TP_MIN(count, lookup->count)};
    if (s.end <= s.first)
        return TP_OK;
    size_t jobs = (s.end - s.first + JOB_VIEWPOINTS - 1) / JOB_VIEWPOINTS;
    TP_TRY(tp_run_jobs(&(tp_jobs){match_some, &s, .count = jobs}, ctx));
    lookup->correlated = s.end;
    tp_sort_ranked(lookup->best, lookup->correlated);
    return TP_OK;
}

tp_pose tp_lookup_pose(const tp_lookup *lookup, size_t rank)
{
    const size_t i = lookup->best[rank].item;
    const tp_view_match *found = &lookup->matches[i];
    const tp_map_viewpoint *v = &lookup->dictionary->viewpoints[lookup->viewpoints[i].item];
    tp_pose T_map_viewpoint = tp_pose_inverse(tp_pose_levelling(v->up));
    T_map_viewpoint.t = (tp_vec3d){v->x, v->y, v->z};
    double heading = M_PI * found->peak.columns / lookup->dictionary->facts.rows;
    tp_pose turn = tp_pose_from_euler(0, 0, heading, (tp_vec3d){0, 0, 0});
    return tp_pose_compose(tp_pose_compose(T_map_viewpoint, turn),
                           tp_viewpoint_pose(lookup->eyes[found->eye]));
}

tp_status tp_lookup_profile(float *heights, const tp_lookup *lookup, size_t rank, tp_arena *scratch,
                            tp_context *ctx)
{
    const size_t i = lookup->best[rank].item;
    tp_view_describer describer;
    TP_TRY(tp_view_describer_open(&describer, scratch, lookup->dictionary->facts.rows, ctx));
    tp_fourier *fourier = &describer.parts[lookup->part];
    TP_TRY(correlate(&(tp_peak){0}, lookup, fourier, lookup->matches[i].eye, i, 0, ctx));
    memcpy(heights, fourier->correlations, fourier->columns * sizeof *heights);
    return TP_OK;
}
