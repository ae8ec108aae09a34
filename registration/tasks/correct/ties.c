#include "registration/tasks/correct/ties.h"

#include "geometry/eigen.h"

enum { CANDIDATES = 3 };

static const float SAME_SIDE_COSINE = 0.8f; /* between two views of a pole */
static const float NOISE_M = 0.015f;
static const double LEAST_STRENGTH = 6, LEAST_MET_SHARE = 0.35;

typedef struct {
    const tp_submap *submap;
    const tp_surfel *surfel;
    tp_vec3 apart;
} correspondence;

static correspondence find_correspondence(const tp_submap *source, size_t index,
                                          tp_submap_range targets, tp_tie_search search)
{
    correspondence best = {0};
    for (const tp_submap *target = targets.first; target < targets.end; target++) {
        tp_vec3 at =
            tp_add(tp_add(source->moved[index], search.shift), tp_submap_offset(target, source));
        tp_neighbour near[CANDIDATES];
        size_t count = tp_kdtree_nearest(near, &target->tree, at, CANDIDATES, search.reach_m);
        for (size_t k = 0; k < count; k++) {
            const tp_surfel *surfel = &target->surfels[near[k].index];
            if (!tp_surfels_match(&source->surfels[index], surfel))
                continue;
            best = (correspondence){target, surfel, tp_sub(at, target->moved[near[k].index])};
            search.reach_m = sqrtf(near[k].distance2);
            break;
        }
    }
    return best;
}

static tp_vec3 unit(tp_vec3 v)
{
    return tp_scale(v, 1 / fmaxf(tp_length(v), 1e-9f));
}

static void add_tie(tp_ties *ties, const tp_surfel *own, correspondence p, tp_vec3 direction,
                    tp_vec3 disagreement)
{
    ties->at[ties->count++] = (tp_tie){&own->seen,
                                       &p.surfel->seen,
                                       p.submap,
                                       direction,
                                       disagreement,
                                       tp_dot(direction, p.apart),
                                       NOISE_M * NOISE_M + own->spread_m2 + p.surfel->spread_m2,
                                       own->class == TP_SURFEL_LEVEL};
}

static void tie_planes(tp_ties *ties, const tp_surfel *own, correspondence p)
{
    tp_vec3 other = tp_scale(p.surfel->axis, copysignf(1, tp_dot(own->axis, p.surfel->axis)));
    add_tie(ties, own, p, unit(tp_add(own->axis, other)), tp_scale(tp_sub(own->axis, other), 0.5f));
}

/* Each pass sees the near side of a pole, so their centres differ along the difference of the two
 * views. Across that they agree. */
static void tie_poles(tp_ties *ties, const tp_surfel *own, correspondence p)
{
    const tp_vec3 none = {0, 0, 0}, along = unit(tp_add(own->axis, p.surfel->axis));
    tp_vec3 a = unit(tp_cross(along, own->seen.arm)), b = unit(tp_cross(along, p.surfel->seen.arm));
    bool same_side = tp_dot(a, b) > SAME_SIDE_COSINE;
    tp_vec3 sure = same_side ? unit(tp_cross(along, tp_add(a, b))) : unit(tp_sub(a, b));
    add_tie(ties, own, p, sure, none);
    if (same_side)
        add_tie(ties, own, p, tp_cross(along, sure), none);
}

tp_status tp_tie_surfels(tp_ties *ties, tp_arena *arena, const tp_submap *source,
                         tp_submap_range targets, tp_tie_search search, tp_context *ctx)
{
    size_t count = TP_MIN(source->surfel_count, search.most_surfels);
    *ties = (tp_ties){TP_NEW(arena, tp_tie, 2 * count), 0};
    if (!ties->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++) {
        correspondence p = find_correspondence(source, i, targets, search);
        if (p.surfel)
            (p.surfel->class == TP_SURFEL_POLE ? tie_poles : tie_planes)(ties, &source->surfels[i],
                                                                         p);
    }
    return TP_OK;
}

void tp_ties_middle(double progress_m[2], tp_ties ties, const tp_submap *source)
{
    progress_m[0] = progress_m[1] = 0;
    for (const tp_tie *tie = ties.at; tie < ties.at + ties.count; tie++) {
        progress_m[0] += (source->start_m + tie->source->progress_m) / (double)ties.count;
        progress_m[1] +=
            (tie->target_submap->start_m + tie->target->progress_m) / (double)ties.count;
    }
}

static tp_small_matrix as_matrix(tp_covariance c)
{
    return (tp_small_matrix){{{c.xx, c.xy, c.xz}, {c.xy, c.yy, c.yz}, {c.xz, c.yz, c.zz}}};
}

/* The noise of the normals would make a bare wall seem to face a little along itself. Taking off
 * their disagreement leaves the product of the two sides' normals, in which that noise cancels. */
tp_support tp_ties_support(tp_ties ties, double tolerance_m)
{
    tp_covariance met = {0};
    for (const tp_tie *tie = ties.at; tie < ties.at + ties.count; tie++) {
        double fit = tp_tie_fit(tie, tolerance_m);
        tp_covariance_add(&met, tp_widen(tie->direction), fit);
        tp_covariance_add(&met, tp_widen(tie->disagreement), -fit);
    }
    tp_eigen eigen = tp_eigen_symmetric(as_matrix(met), 3);
    tp_support support;
    for (size_t k = 0; k < 3; k++) {
        support.axes[k] = (tp_vec3d){eigen.vectors[k][0], eigen.vectors[k][1], eigen.vectors[k][2]};
        support.strengths[k] = eigen.values[k];
        double all = 0;
        for (const tp_tie *tie = ties.at; tie < ties.at + ties.count; tie++) {
            double along = tp_dotd(support.axes[k], tp_widen(tie->direction));
            double noise = tp_dotd(support.axes[k], tp_widen(tie->disagreement));
            all += along * along - noise * noise;
        }
        bool held = eigen.values[k] >= fmax(LEAST_STRENGTH, LEAST_MET_SHARE * all);
        support.states[k] = held                                     ? TP_DIRECTION_HELD
                            : LEAST_MET_SHARE * all > LEAST_STRENGTH ? TP_DIRECTION_DISPUTED
                                                                     : TP_DIRECTION_FREE;
    }
    return support;
}

size_t tp_support_count(const tp_support *support, tp_direction_state state)
{
    size_t count = 0;
    for (size_t k = 0; k < 3; k++)
        count += support->states[k] == state;
    return count;
}

tp_vec3d tp_support_project(const tp_support *support, tp_vec3d v)
{
    tp_vec3d part = {0, 0, 0};
    for (size_t k = 0; k < 3; k++)
        if (support->states[k] == TP_DIRECTION_HELD)
            part = tp_addd(part, tp_scaled(support->axes[k], tp_dotd(support->axes[k], v)));
    return part;
}
