#include "registration/tasks/campaign/align.h"

#include <stdlib.h>

#include "registration/tasks/campaign/campaign.h"

/* Closing loops may undo a group, whose parts then look for other neighbours. */
enum { MOST_ROUNDS = 4 };

const char *const tp_link_state_names[] = {
    "kept",     "contradicted by loops",      "contradicted by scans", "ambiguous", "unconfirmed",
    "rejected", "contradicted by rough poses"};
const char *const tp_link_origin_names[] = {"a search", "other links", "rough poses", "hand"};
const char *const tp_point_state_names[] = {"ok", "blunder", "suspect", "not placed"};

void tp_campaign_note(const tp_campaign *c, const char *format, ...)
{
    const char *text;
    TP_FORMAT_ARGUMENTS(text, &c->result->arena, format);
    if (!text)
        return;
    tp_warn(c->ctx, "%s", text);
    tp_buffer_printf(&c->result->findings, "%s\n", text);
}

size_t tp_group_size(const tp_campaign *c, size_t root)
{
    size_t size = 0;
    for (size_t i = root; i < c->count; i++)
        size += c->members[i].root == root && c->members[i].view;
    return size;
}

static tp_status load_from_set(tp_cloud *cloud, const void *set, size_t scan, tp_context *ctx)
{
    return tp_dataset_load(cloud, set, scan, TP_MOST_POINTS, ctx);
}

static const char *name_in_set(const void *set, size_t scan)
{
    return ((const tp_dataset *)set)->scans[scan].name;
}

tp_scan_source tp_scans_of(const tp_dataset *set)
{
    return (tp_scan_source){set->count, load_from_set, name_in_set, set};
}

static bool is_one_group(const tp_campaign *c)
{
    size_t groups = 0;
    for (size_t i = 0; i < c->count; i++)
        groups += c->members[i].root == i && c->members[i].view;
    return groups < 2;
}

static tp_status join_and_close(tp_campaign *c)
{
    if (tp_goes_by_tree(c))
        return tp_campaign_join(c);
    for (size_t round = 0; round < MOST_ROUNDS; round++) {
        TP_TRY(tp_campaign_join(c));
        const size_t edges = c->edge_count;
        TP_TRY(tp_campaign_close_loops(c));
        if (c->edge_count == edges)
            break;
    }
    return TP_OK;
}

static tp_status find_links(tp_campaign *c)
{
    TP_TRY(tp_forest_grow(c));
    TP_TRY(tp_campaign_link_known(c));
    if (!tp_goes_by_tree(c) && !is_one_group(c)) {
        TP_TRY(tp_campaign_retrieve(c));
        TP_TRY(tp_campaign_try_likeliest(c));
    }
    for (bool again = true; again;) {
        TP_TRY(join_and_close(c));
        TP_TRY(tp_campaign_test_rough(&again, c));
    }
    return TP_OK;
}

static tp_status run(tp_campaign *c)
{
    tp_alignment *a = c->result;
    c->members = TP_NEW_ZEROED(&c->arena, tp_member, c->count);
    c->pairs = TP_NEW_ZEROED(&c->arena, tp_pair_record, c->count * c->count / 2);
    a->scans = TP_NEW_ZEROED(&a->arena, tp_aligned_scan, c->count);
    a->points = TP_NEW_ZEROED(&a->arena, tp_point_fit, c->known->control_count);
    if (c->arena.failed || a->arena.failed)
        return TP_FAIL_MEMORY(c->ctx);
    TP_TRY(tp_campaign_prepare(c));
    TP_TRY(tp_is_published(c) ? tp_campaign_link_as_published(c) : find_links(c));
    TP_TRY(tp_report_fraction(c->ctx, TP_LINKING_TASK, 1));
    TP_TRY(tp_campaign_polish(c));
    TP_TRY(tp_campaign_adjust(c));
    TP_TRY(tp_campaign_check(c));
    if (c->options->with_sections)
        TP_TRY(tp_campaign_cut_sections(c));
    return tp_campaign_conclude(c);
}

tp_status tp_align(tp_alignment *alignment, const tp_scan_source *scans,
                   const tp_align_options *options, tp_context *ctx)
{
    const double started = tp_seconds();
    *alignment = (tp_alignment){.method = tp_method_name(options->method, options->model)};
    if (options->method->solve)
        return TP_FAIL_INPUT(ctx, "%s is a baseline for pairs, and cannot align a campaign",
                             alignment->method);
    static const tp_known nothing;
    tp_campaign c = {scans,
                     options,
                     options->known ? options->known : &nothing,
                     alignment,
                     .count = scans->count,
                     .ctx = ctx};
    tp_status status = run(&c);
    tp_campaign_free_members(&c);
    free(c.edges);
    free(c.checks);
    tp_arena_free(&c.arena);
    alignment->seconds = tp_seconds() - started;
    return status;
}

void tp_alignment_free(tp_alignment *alignment)
{
    tp_buffer_free(&alignment->findings);
    tp_arena_free(&alignment->arena);
    *alignment = (tp_alignment){0};
}

tp_link_summary tp_summarise_links(const tp_alignment *a)
{
    tp_link_summary summary = {0};
    for (size_t k = 0; k < a->link_count; k++) {
        const tp_scan_link *link = &a->links[k];
        summary.removed += link->state != TP_LINK_KEPT;
        if (link->state != TP_LINK_KEPT || !a->scans[link->source].ok)
            continue;
        summary.kept++;
        summary.unchecked += !link->on_loop;
        summary.largest_residual_m = fmax(summary.largest_residual_m, link->residual_m);
    }
    summary.loops = a->placed ? a->loop_count : 0;
    return summary;
}
