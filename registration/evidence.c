#include "registration/evidence.h"

#include "geometry/icp.h"

/* In voxels. */
static const float TOUCHING = 1.5f, NEARBY = 4, ON_SURFACE = 0.5f, PLACE = 8, SOLID = 3.5f;
static const float IRREGULAR = 0.4f;    /* a thickness that the edges of walls seldom reach */
static const double FREE_SHARE = 0.004; /* of the stiffest motion's resistance */
/* Simulated bare corridors reach 0.0006 of it, and real scans start at 0.004. */
static const double FREE_SOLID_SHARE = 0.0015;
static const double SAME_PATTERN_OVERLAP = 0.75;
static const double BEYOND_CHANCE = 2;
/* People, leaves and stray returns come and go; walls do not. */
static const double LOOSE_CONFLICT = 0.4;
enum { MOST_PLACES = 512, ROUGH_SAMPLE = 400 };

typedef struct {
    double agreeing[2], near_miss[2], conflicts; /* [upright, level] */
    double irregular, touching, squared_gaps;

    tp_stiffness stiffness;
    tp_vec3 scanner; /* of the scan being counted, in the other's frame */
    bool only_solid; /* the stiffness leaves out all but flat surfaces without gaps */
} tally;

static bool is_solid(const tp_view *view, size_t index)
{
    const tp_surface *surface = &view->scan.surface;
    tp_neighbour near[TP_SHAPE_NEIGHBOURS];
    return tp_is_flat(surface->shapes[index]) &&
           tp_kdtree_nearest(near, &surface->tree, surface->points.at[index], TP_SHAPE_NEIGHBOURS,
                             SOLID * view->scan.voxel_m) == TP_SHAPE_NEIGHBOURS;
}

static void count_point(tally *t, const tp_view *other, tp_vec3 p, tp_local_shape own, bool level,
                        double weight)
{
    const tp_surface *surface = &other->scan.surface;
    const float voxel = other->scan.voxel_m;
    tp_neighbour near;
    bool nearby = tp_kdtree_nearest(&near, &surface->tree, p, 1, NEARBY * voxel);
    float distance = nearby ? sqrtf(near.distance2) / voxel : INFINITY;
    if (!level && distance > TOUCHING + 0.5f &&
        tp_free_space_depth(&other->free_space, p) > 2 * voxel)
        t->conflicts += tp_is_flat(own) ? weight : LOOSE_CONFLICT * weight;
    if (!nearby)
        return;
    tp_local_shape shape = surface->shapes[near.index];
    float gap = fabsf(tp_dot(tp_sub(p, surface->points.at[near.index]), shape.normal)) / voxel;
    if (distance < TOUCHING) {
        t->touching += weight;
        t->squared_gaps += weight * gap * gap;
    }
    if (tp_seen_from_both_sides(p, shape, t->scanner, other->free_space.scanner))
        return;
    if (tp_is_level(shape) != level && distance > TOUCHING)
        return; /* something that stands on the other's ground is no miss: it may be unseen */
    bool parallel = fabsf(tp_dot(own.normal, shape.normal)) > 0.85f,
         flat = tp_is_flat(own) && tp_is_flat(shape);
    if (distance < TOUCHING && (flat ? parallel && gap < ON_SURFACE : distance < 1)) {
        t->agreeing[level] += weight;
        t->irregular +=
            !level && own.thickness > IRREGULAR && shape.thickness > IRREGULAR ? weight : 0;
        if (!t->only_solid || is_solid(other, near.index))
            tp_stiffness_add(&t->stiffness, p, own, shape, weight);
    } else if (gap > 1) {
        t->near_miss[level] += weight;
    }
}

static void count_view(tally *t, const tp_view *view, const tp_view *other,
                       const tp_pose *T_other_view)
{
    size_t upright = view->upright_sampled,
           level_total = view->scan.surface.points.count - view->upright_total;
    t->scanner = tp_pose_move(T_other_view, view->free_space.scanner);
    for (size_t i = 0; i < view->sample.count; i++) {
        tp_local_shape shape = view->sample_shapes[i];
        shape.normal = tp_pose_turn(T_other_view, shape.normal);
        double weight = i < upright ? (double)view->upright_total / (double)upright
                                    : (double)level_total / (double)(view->sample.count - upright);
        count_point(t, other, tp_pose_move(T_other_view, view->sample.at[i]), shape, i >= upright,
                    weight);
    }
}

double tp_count_places(const tp_pose *T_target_source, tp_matches matches, float voxel_m)
{
    tp_vec3 places[MOST_PLACES];
    size_t count = 0;
    for (size_t i = 0; i < matches.count && count < MOST_PLACES; i++) {
        bool apart = tp_count_inliers(T_target_source, (tp_matches){&matches.at[i], 1},
                                      TP_INLIER_VOXELS * voxel_m);
        for (size_t k = 0; apart && k < count; k++)
            apart =
                tp_distance2(places[k], matches.at[i].target) > PLACE * PLACE * voxel_m * voxel_m;
        if (apart)
            places[count++] = matches.at[i].target;
    }
    return (double)count;
}

/* How many of the matches have an end where the scans overlap, and so could have been right. */
static double count_possible(const tp_view *const views[2], const tp_pose poses[2],
                             tp_matches matches)
{
    const size_t stride = 1 + matches.count / ROUGH_SAMPLE;
    size_t ends = 0;
    for (size_t i = 0; i < matches.count; i += stride)
        for (size_t side = 0; side < 2; side++) {
            const tp_prepared_scan *other = &views[1 - side]->scan;
            const tp_vec3 end = side ? matches.at[i].target : matches.at[i].source;
            ends += tp_kdtree_nearest(&(tp_neighbour){0}, &other->surface.tree,
                                      tp_pose_move(&poses[side], end), 1,
                                      TP_INLIER_VOXELS * other->voxel_m);
        }
    return (double)(ends * stride) / 2;
}

tp_evidence tp_gather_evidence(const tp_view *source, const tp_view *target,
                               const tp_pose *T_target_source, tp_matches matches)
{
    const tp_view *views[2] = {source, target};
    const tp_pose poses[2] = {*T_target_source, tp_pose_inverse(*T_target_source)};
    const float voxel = target->scan.voxel_m;
    tally t[2] = {0};
#pragma omp parallel for
    for (size_t i = 0; i < 2; i++)
        count_view(&t[i], views[i], views[1 - i], &poses[i]);
    tp_evidence e = {.voxel_m = voxel,
                     .upright = 2 * (double)TP_MIN(source->upright_total, target->upright_total),

                     .inliers =
                         tp_count_inliers(T_target_source, matches, TP_INLIER_VOXELS * voxel),
                     .possible = count_possible(views, poses, matches),
                     .places = tp_count_places(T_target_source, matches, voxel)};
    double values[6] = {0};
    for (size_t i = 0; i < 2; i++) {
        e.agreeing += t[i].agreeing[0], e.ground_agreeing += t[i].agreeing[1];
        e.near_miss += t[i].near_miss[0], e.ground_near_miss += t[i].near_miss[1];
        e.conflicts += t[i].conflicts;
        e.irregular += t[i].irregular;
        e.overlap = fmax(e.overlap, t[i].touching / (double)views[i]->scan.surface.points.count);
        tp_eigen eigen = tp_stiffness_spectrum(&t[i].stiffness);
        for (size_t k = 0; k < 6; k++)
            values[k] += fmax(eigen.values[k], 0);
    }

    for (size_t k = 0; k < 6; k++)
        e.free_directions += values[k] <= FREE_SHARE * values[5];
    e.stiffness = tp_stiffness_centred(&t[0].stiffness);
    e.overlap = fmin(e.overlap, 1);
    e.rmse_m = voxel * sqrt((t[0].squared_gaps + t[1].squared_gaps) /
                            fmax(t[0].touching + t[1].touching, 1));
    e.sway_m = e.rmse_m * tp_stiffness_sway(&e.stiffness, tp_widen(t[0].scanner));
    return e;
}

void tp_settle_free_directions(tp_evidence *evidence, const tp_view *source, const tp_view *target,
                               const tp_pose *T_target_source)
{
    tp_evidence *e = evidence;
    if (e->overlap > SAME_PATTERN_OVERLAP) {
        tally t = {.only_solid = true};
        count_view(&t, source, target, T_target_source);
        const tp_eigen solid = tp_stiffness_spectrum(&t.stiffness);
        if (e->free_directions == 0 && !(solid.values[0] > FREE_SOLID_SHARE * solid.values[5]))
            e->free_directions = 1;
        return;
    }
    const tp_eigen spectrum = tp_stiffness_spectrum(&e->stiffness);
    if (e->free_directions == 1 && spectrum.values[0] > FREE_SHARE / 2 * spectrum.values[5] &&
        e->places + 2 >= BEYOND_CHANCE * (e->chance_places + 2))
        e->free_directions = 0;
}

double tp_hold(const tp_evidence *evidence)
{
    return tp_stiffness_spectrum(&evidence->stiffness).values[0];
}

double tp_rough_support(const tp_view *source, const tp_view *target,
                        const tp_pose *T_target_source)
{
    if (source->upright_total > target->upright_total) {
        tp_pose inverse = tp_pose_inverse(*T_target_source);
        return tp_rough_support(target, source, &inverse);
    }
    const float voxel = target->scan.voxel_m;
    double support = 0;
    for (size_t i = 0; i < source->upright_sampled;
         i += 1 + source->upright_sampled / ROUGH_SAMPLE) {
        tp_vec3 p = tp_pose_move(T_target_source, source->sample.at[i]);
        tp_neighbour near;
        if (tp_kdtree_nearest(&near, &target->scan.surface.tree, p, 1, 2.5f * voxel))
            support++;
        else if (tp_free_space_depth(&target->free_space, p) > 4 * voxel)
            support -= 2;
    }
    return support;
}
