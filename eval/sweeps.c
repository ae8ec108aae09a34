#include "eval/sweeps.h"

#include "eval/perturbations.h"

const char *const tp_sweep_names[TP_SWEEP_KINDS] = {"noise_m", "density", "overlap"};

typedef struct {
    tp_registrar *registrar;
    const tp_linked_scans *scans;
    const tp_register_options *options;
    const tp_eval_settings *settings;
    tp_team *team;
    tp_arena arena;
    tp_ranked *by_overlap; /* the links, from the least overlap up */
    float *voxels_m;       /* of each link */
    tp_pair_score *pairs;  /* of one row */
    double *errors_m;      /* likewise */
    tp_context *ctx;
} sweeping;

static tp_status measure_link(sweeping *s, tp_cloud clouds[2], uint32_t index)
{
    const tp_link *link = &s->scans->links[index];
    TP_TRY(tp_link_load(clouds, s->scans, link, s->ctx));
    tp_scan_scale scales[2];
    for (size_t side = 0; side < 2; side++)
        TP_TRY(tp_measure_scale(&scales[side], &clouds[side], s->ctx));
    double overlap = 0;
    s->voxels_m[index] = tp_pair_voxel(scales[0], scales[1]);
    if (s->voxels_m[index] > 0)
        TP_TRY(tp_measure_overlap(&overlap, clouds, &link->T_target_source, s->voxels_m[index],
                                  s->ctx));
    s->by_overlap[index] = (tp_ranked){(float)overlap, index};
    return tp_report_fraction(s->ctx, "measuring overlap",
                              (index + 1.0) / (double)s->scans->link_count);
}

static tp_status rank_by_overlap(sweeping *s)
{
    for (uint32_t i = 0; i < s->scans->link_count; i++) {
        tp_cloud clouds[2] = {0};
        tp_status status = measure_link(s, clouds, i);
        tp_cloud_free(&clouds[0]);
        tp_cloud_free(&clouds[1]);
        TP_TRY(status);
    }
    tp_sort_ranked(s->by_overlap, s->scans->link_count);
    return TP_OK;
}

static tp_status score_case(tp_scores *scores, tp_pair_score *pair, sweeping *s, tp_cloud clouds[2],
                            size_t index, const tp_sweep_row *row)
{
    *pair = (tp_pair_score){.link = s->scans->links[index]};
    TP_TRY(tp_link_load(clouds, s->scans, &pair->link, s->ctx));
    /* A pair has the same stream at every level, so that levels differ in nothing else. */
    const tp_random root = tp_random_seeded(s->options->seed);
    tp_random random = tp_random_fork(&root, index);
    for (size_t side = 0; side < 2; side++)
        if (row->kind == TP_SWEEP_NOISE)
            tp_add_noise(&clouds[side], row->level, &random);
        else if (row->kind == TP_SWEEP_DENSITY)
            tp_keep_share(&clouds[side], row->level, &random);
    if (row->kind == TP_SWEEP_OVERLAP)
        TP_TRY(tp_cut_to_overlap(clouds, &pair->link.T_target_source, row->level,
                                 s->voxels_m[index], s->ctx));
    TP_TRY(s->registrar(&pair->result, &clouds[0], &clouds[1], s->options, s->ctx));
    tp_score_result(scores, pair, &clouds[0]);
    return TP_OK;
}

static double median_of_any(const sweeping *s, size_t cases)
{
    size_t count = 0;
    for (size_t i = 0; i < cases; i++)
        if (s->pairs[i].result.has_pose)
            s->errors_m[count++] = s->pairs[i].errors.rmse_m;
    return tp_quantile(s->errors_m, count, 0.5);
}

/* For an overlap it takes the pairs that need the least cutting; otherwise, pairs evenly spread. */
static tp_status score_row(tp_sweep_row *row, sweeping *s, size_t number, size_t rows)
{
    const size_t links = s->scans->link_count;
    const bool cuts = row->kind == TP_SWEEP_OVERLAP;
    size_t first = 0;
    while (cuts && first < links && s->by_overlap[first].key < row->level)
        first++;
    const size_t cases = TP_MIN(s->settings->sweep_pairs, links - first);
    tp_scores scores = {s->scans, s->settings, .pairs = s->pairs, .count = cases};
    for (size_t i = tp_team_rank(s->team); i < cases; i += tp_team_size(s->team)) {
        tp_cloud clouds[2] = {0};
        tp_status status =
            score_case(&scores, &s->pairs[i], s, clouds,
                       cuts ? s->by_overlap[first + i].item : i * links / cases, row);
        tp_cloud_free(&clouds[0]);
        tp_cloud_free(&clouds[1]);
        TP_TRY(status);
        TP_TRY(tp_report_fraction(s->ctx, "sweeping",
                                  (double)(number * cases + i + 1) / (double)(rows * cases)));
    }
    TP_TRY(tp_collect_scores(&scores, s->options, s->team));
    if (cases == 0)
        tp_warn(s->ctx, "%s: no pair overlaps by %g, so that level has no score", s->scans->folder,
                row->level);
    tp_score_summary summary;
    TP_TRY(tp_summarise(&summary, &scores, s->ctx));
    *row = (tp_sweep_row){
        row->kind,     row->level,    cases,           scores.right,   scores.wrong,
        scores.missed, summary.rte_m, summary.rre_deg, summary.rmse_m, median_of_any(s, cases)};
    return TP_OK;
}

static tp_status sweep(tp_sweeps *sweeps, sweeping *s)
{
    const size_t links = s->scans->link_count;
    s->by_overlap = TP_NEW(&s->arena, tp_ranked, links);
    s->voxels_m = TP_NEW(&s->arena, float, links);
    s->pairs = TP_NEW(&s->arena, tp_pair_score, TP_MIN(s->settings->sweep_pairs, links));
    s->errors_m = TP_NEW(&s->arena, double, links);
    if (s->arena.failed)
        return TP_FAIL_MEMORY(s->ctx);
    if (s->settings->sweep_overlap.count)
        TP_TRY(rank_by_overlap(s));
    for (size_t i = 0; i < sweeps->count; i++)
        TP_TRY(score_row(&sweeps->rows[i], s, i, sweeps->count));
    return TP_OK;
}

tp_status tp_run_sweeps(tp_sweeps *sweeps, tp_registrar *registrar, const tp_linked_scans *scans,
                        const tp_register_options *options, const tp_eval_settings *settings,
                        tp_team *team, tp_context *ctx)
{
    tp_numbers levels[TP_SWEEP_KINDS] = {settings->sweep_noise_m, settings->sweep_density,
                                         settings->sweep_overlap};
    sweeps->count = 0;
    for (tp_sweep_kind kind = 0; kind < TP_SWEEP_KINDS; kind++) {
        tp_sort_numbers(levels[kind].items, levels[kind].count);
        for (size_t i = 0; i < levels[kind].count; i++)
            sweeps->rows[sweeps->count++] = (tp_sweep_row){kind, .level = levels[kind].items[i]};
    }
    sweeping s = {registrar, scans, options, settings, team, .ctx = ctx};
    tp_status status = sweep(sweeps, &s);
    tp_arena_free(&s.arena);
    return status;
}
