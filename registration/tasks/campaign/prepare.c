/* Each scan is loaded, thinned and given its view once, and is then kept for all its pairs. */
#include <stdlib.h>

#include "core/statistics.h"
#include "core/threads/jobs.h"
#include "geometry/level.h"
#include "registration/tasks/campaign/campaign.h"

/* Scans share a voxel size unless their own differ by more than this factor, as those of rooms and
 * streets do. */
static const float ALIKE_IN_SCALE = 2;
static const double SCANNER_WITHIN_M = 12; /* of where its scan suggests */
enum { MOST_LOADING = 4 }; /* at once: a dense scan takes some 200 MB while it is read */
static tp_describer describer_of(const tp_campaign *c, tp_tape *tape)
{
    return (tp_describer){c->options->model, c->options->method->descriptor, tape,
                          c->options->seed};
}

tp_status tp_member_describe(tp_described *described, const tp_campaign *c, size_t scan,
                             tp_stage stage, tp_context *ctx)
{
    tp_tape tape;
    tp_tape_init(&tape, false);
    const tp_describer describer = describer_of(c, &tape);
    const double share = stage == TP_STAGE_GLANCE ? tp_first_share(&describer) : 1;
    const tp_status status = tp_view_describe(c->members[scan].view, share, &describer, ctx);
    *described = tp_view_described(c->members[scan].view, share, &describer);
    tp_tape_free(&tape);
    return status;
}

static tp_status load(void *campaign, size_t scan, tp_context *ctx)
{
    const tp_campaign *c = campaign;
    tp_member *m = &c->members[scan];
    TP_TRY(c->source->load(&m->cloud, c->source->user, scan, ctx));
    m->T_stored_scan = tp_pose_translation(tp_scaled(m->cloud.origin, -1));
    m->cloud.origin = (tp_vec3d){0, 0, 0};
    m->up = (tp_vec3){0, 0, 1};
    TP_TRY(tp_prepare_scan(&m->prepared, &m->cloud, ctx));
    if (tp_prepared_is_poor(m->miss.reason, TP_REASON_SIZE, &m->prepared, "scan"))
        return TP_OK;
    const double fixed_m = c->options->model->settings.patches.voxel_m;
    m->voxel_m = fixed_m > 0 ? (float)fixed_m : tp_pair_voxel(m->prepared.scale, m->prepared.scale);
    if (tp_is_published(c)) /* it takes the scan whole, and as it lies */
        TP_TRY(c->options->method->prepare(&m->prepared, ctx));
    const tp_describer describer = describer_of(c, NULL);
    if (tp_patches_of(&describer)->kind != TP_PATCH_NEAREST)
        TP_TRY(tp_prepared_thin(&m->prepared, m->voxel_m, ctx));
    if (m->prepared.points.at != m->cloud.points) { /* a hundred dense clouds would not fit */
        free(m->cloud.points);
        m->cloud.points = NULL;
    }
    tp_levelling levelling;
    TP_TRY(tp_find_levelling_of(&levelling, m->prepared.points, 1.5f * m->voxel_m, ctx));
    m->up = levelling.ups[0], m->leans = !levelling.may_be_upright;
    return TP_OK;
}

/* Gives the scans around the median their median's size, and then does the same on either side. */
static void share_voxel_size(tp_member *members, const tp_ranked *sorted, size_t count)
{
    if (count == 0)
        return;
    const float median_m = sorted[count / 2].key;
    size_t first = count / 2, end = first;
    while (first > 0 && sorted[first - 1].key * ALIKE_IN_SCALE > median_m)
        first--;
    while (end < count && sorted[end].key < median_m * ALIKE_IN_SCALE)
        end++;
    for (size_t i = first; i < end; i++)
        members[sorted[i].item].voxel_m = median_m;
    share_voxel_size(members, sorted, first);
    share_voxel_size(members, sorted + end, count - end);
}

/* A scan that seems to lie on its side may just have seen more wall than ground. If most do, the
 * campaign has another axis up. */
static tp_status agree_on_scale_and_up(tp_campaign *c)
{
    tp_ranked *sizes = TP_NEW(&c->arena, tp_ranked, c->count);
    if (!sizes)
        return TP_FAIL_MEMORY(c->ctx);
    size_t usable = 0, on_their_side = 0;
    for (uint32_t i = 0; i < c->count; i++) {
        if (c->members[i].voxel_m > 0)
            sizes[usable++] = (tp_ranked){c->members[i].voxel_m, i};
        on_their_side += fabsf(c->members[i].up.z) < TP_UPRIGHT_COSINE;
    }
    tp_sort_ranked(sizes, usable);
    share_voxel_size(c->members, sizes, usable);
    for (size_t i = 0; 2 * on_their_side > usable && i < c->count; i++)
        c->members[i].leans = c->members[i].up.z < TP_UPRIGHT_COSINE;
    return TP_OK;
}

static void level(tp_member *m)
{
    const tp_pose T_level_stored = tp_pose_levelling(m->up);
    const tp_points points = m->prepared.points;
    for (size_t i = 0; i < points.count; i++)
        points.at[i] = tp_pose_turn(&T_level_stored, points.at[i]);
    tp_appearance_map_turn(m->cloud.appearance, &T_level_stored);
    m->T_stored_scan = tp_pose_compose(T_level_stored, m->T_stored_scan);
}

static void take_known(tp_member *m, const tp_known *known, size_t scan)
{
    const tp_vec3d scanner = tp_widen(m->view->visibility.scanner), origin = m->T_stored_scan.t;
    m->station_is_origin = tp_lengthd(tp_subd(origin, scanner)) < SCANNER_WITHIN_M;
    m->station = m->station_is_origin ? origin : scanner;
    if (!known->scans)
        return;
    m->is_rough = known->scans[scan].is_rough, m->is_fixed = known->scans[scan].is_fixed;
    m->T_rough_stored =
        tp_pose_compose(known->scans[scan].T_rough_scan, tp_pose_inverse(m->T_stored_scan));
}

static tp_status make_view(void *campaign, size_t scan, tp_context *ctx)
{
    const tp_campaign *c = campaign;
    tp_member *m = &c->members[scan];
    if (m->voxel_m == 0)
        return TP_OK;
    if (m->leans && !tp_is_published(c))
        level(m);
    if (c->options->method->prepare)
        TP_TRY(c->options->method->prepare(&m->prepared, ctx));
    const tp_pose identity = tp_pose_identity();
    const tp_describer describer = describer_of(c, NULL);
    TP_TRY(tp_prepared_view(&m->view, &m->prepared, &identity, m->voxel_m, &describer, ctx));
    take_known(m, c->known, scan);
    tp_described described;
    TP_TRY(tp_member_describe(&described, c, scan, TP_STAGE_GLANCE, ctx));
    return tp_find_symmetries(&m->symmetries, m->view, described, ctx);
}

tp_status tp_campaign_prepare(tp_campaign *c)
{
    TP_TRY(tp_run_jobs(&(tp_jobs){load, c, c->count, "reading the scans", MOST_LOADING}, c->ctx));
    TP_TRY(agree_on_scale_and_up(c));
    return tp_run_jobs(&(tp_jobs){make_view, c, c->count, .task = "preparing the scans"}, c->ctx);
}

void tp_campaign_free_members(tp_campaign *c)
{
    for (size_t i = 0; c->members && i < c->count; i++) {
        tp_prepared_scan_free(&c->members[i].prepared);
        tp_cloud_free(&c->members[i].cloud);
    }
}
