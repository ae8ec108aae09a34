/* Links from what the surveyor knows. A rough pose only says where to start ICP, and which of
 * several places that look alike is meant. The link itself comes from the scans. */
#include <stdlib.h>

#include "core/statistics.h"
#include "registration/tasks/campaign/campaign.h"

/* A scan is tried against so many of its nearest. The further ones are only for joining groups. */
enum { NEAREST = 3, NEAREST_APART = 8 };
/* Rough poses seldom lean by more, whatever their headings. So a far scan's height stays known. */
static const double MOST_LEAN_RADIANS = 1 / TP_DEGREES;

tp_pose tp_rough_pose(const tp_campaign *c, size_t target, size_t source)
{
    return tp_pose_compose(tp_pose_inverse(c->members[target].T_rough_stored),
                           c->members[source].T_rough_stored);
}

static tp_vec3d rough_station(const tp_member *m)
{
    return tp_pose_apply(&m->T_rough_stored, m->station);
}

double tp_rough_distance_m(const tp_campaign *c, size_t a, size_t b)
{
    return sqrt(tp_distance2d(rough_station(&c->members[a]), rough_station(&c->members[b])));
}

bool tp_rough_poses_allow(const tp_campaign *c, size_t target, size_t source,
                          tp_pose T_target_source)
{
    const tp_member *s = &c->members[source];
    const tp_pose T_rough_source =
        tp_pose_compose(c->members[target].T_rough_stored, T_target_source);
    const tp_vec3d off = tp_subd(tp_pose_apply(&T_rough_source, s->station), rough_station(s));
    const double both_m = 2 * c->known->within_m, radians = c->known->within_radians,
                 apart_m = tp_rough_distance_m(c, target, source);
    return tp_pose_angle(tp_pose_compose(tp_pose_inverse(s->T_rough_stored), T_rough_source)) <=
               2 * radians &&
           hypot(off.x, off.y) <= both_m + radians * apart_m &&
           fabs(off.z) <= both_m + fmin(radians, MOST_LEAN_RADIANS) * apart_m;
}

/* Two poses that the rough ones both allow can lie twice that allowance apart. */
tp_symmetries tp_symmetries_within_rough(const tp_campaign *c, size_t scan)
{
    const tp_member *m = &c->members[scan];
    tp_symmetries slight = {m->symmetries.view, .count = 0};
    for (size_t k = 0; k < m->symmetries.count; k++) {
        const tp_pose motion = m->symmetries.at[k];
        if (tp_pose_angle(motion) <= 4 * c->known->within_radians &&
            tp_lengthd(tp_subd(tp_pose_apply(&motion, m->station), m->station)) <=
                4 * c->known->within_m)
            slight.at[slight.count++] = motion;
    }
    return slight;
}

static tp_status add_hand_links(tp_pair_jobs *jobs, const tp_campaign *c)
{
    const tp_pair_poses *links = &c->known->links;
    for (const tp_pair_pose *link = links->at; link < links->at + links->count; link++)
        if (c->members[link->pair.source].view && c->members[link->pair.target].view)
            TP_TRY(
                tp_pair_jobs_add_once(jobs,
                                      (tp_pair_job){link->pair.source, link->pair.target,
                                                    .origin = TP_BY_HAND, &link->T_target_source},
                                      c->ctx));
    return TP_OK;
}

static tp_status add_nearest(tp_pair_jobs *jobs, const tp_campaign *c, tp_ranked *near, size_t most)
{
    for (size_t scan = 0; scan < c->count; scan++) {
        size_t count = 0;
        for (uint32_t i = 0; i < c->count; i++)
            if (i != scan && tp_are_rough(c, scan, i))
                near[count++] = (tp_ranked){(float)tp_rough_distance_m(c, scan, i), i};
        tp_sort_ranked(near, count);
        for (size_t k = 0; k < TP_MIN(count, most); k++) {
            const size_t other = near[k].item;
            if (c->members[other].root != c->members[scan].root &&
                !tp_pair_of(c, scan, other)->roughly)
                TP_TRY(tp_pair_jobs_add_once(
                    jobs, (tp_pair_job){scan, other, .origin = TP_BY_ROUGH_POSES}, c->ctx));
        }
    }
    return TP_OK;
}

static tp_status try_jobs(tp_campaign *c, tp_pair_jobs *jobs)
{
    const size_t count = jobs->count;
    jobs->count = 0;
    if (count == 0)
        return TP_OK;
    TP_TRY(tp_campaign_try(c, jobs->at, count));
    return tp_campaign_assemble(c);
}

static tp_status link_known(tp_campaign *c, tp_pair_jobs *jobs, tp_ranked *near)
{
    TP_TRY(add_hand_links(jobs, c));
    TP_TRY(add_nearest(jobs, c, near, NEAREST));
    TP_TRY(try_jobs(c, jobs));
    TP_TRY(add_nearest(jobs, c, near, NEAREST_APART));
    return try_jobs(c, jobs);
}

tp_status tp_campaign_link_known(tp_campaign *c)
{
    tp_pair_jobs jobs = {0};
    tp_ranked *near = TP_NEW(&c->arena, tp_ranked, c->count);
    const tp_status status = near ? link_known(c, &jobs, near) : TP_FAIL_MEMORY(c->ctx);
    free(jobs.at);
    return status;
}
