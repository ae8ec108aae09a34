#include "registration/pipeline/verify.h"

#include "core/threads/parallel.h"
#include "geometry/icp.h"

enum { MOST_PLACES = 512, ROUGH_SAMPLE = 400 };

/* The sum of n n' over the level parts of normals. */
typedef struct {
    double xx, xy, yy;
} facing;

static void add_facing(facing *f, tp_local_shape shape, double weight)
{
    const tp_vec3 n = shape.normal;
    const double flat = tp_is_flat(shape) ? weight : 0, round = (weight - flat) / 4;
    f->xx += flat * n.x * n.x + round, f->xy += flat * n.x * n.y;
    f->yy += flat * n.y * n.y + round;
}

/* The smaller eigenvalue of the sum of both. The first's frame is turned by `heading`. */
static double weakest_facing(facing a, facing b, double heading)
{
    const double c = cos(2 * heading), s = sin(2 * heading), half = (b.xx - b.yy) / 2;
    const double along = (a.xx - a.yy) / 2 + c * half - s * b.xy,
                 across = a.xy + s * half + c * b.xy;
    return fmax((a.xx + a.yy + b.xx + b.yy) / 2 - hypot(along, across), 0);
}

typedef struct {
    tp_verification_features counts;
    facing agreeing;
    double touching, squared_gaps;
    tp_vec3 scanner; /* of the scan being counted, in the other's frame */
    bool only_solid; /* the information matrix leaves out all but flat surfaces without gaps */
} tally;

static bool is_solid(const tp_view *view, size_t index)
{
    const tp_surface *surface = &view->scan.surface;
    tp_neighbour near[TP_SHAPE_NEIGHBOURS];
    return tp_is_flat(surface->shapes[index]) &&
           tp_kdtree_nearest(near, &surface->tree, surface->points.at[index], TP_SHAPE_NEIGHBOURS,
                             TP_VERIFY.solid_voxels * view->scan.voxel_m) == TP_SHAPE_NEIGHBOURS;
}

void tp_count_contact(tp_verification_features *features, tp_contact contact, bool level,
                      double weight)
{
    if (contact >= TP_AGREES)
        *(level ? &features->ground_agreeing : &features->agreeing) += weight;
    if (contact == TP_BESIDE)
        *(level ? &features->ground_near_miss : &features->near_miss) += weight;
    if (contact == TP_AGREES_IRREGULARLY && !level)
        features->irregular += weight;
}

int tp_count_degeneracy(const double values[6])
{
    int degeneracy = 0;
    for (size_t k = 0; k < 6; k++)
        degeneracy += values[k] <= TP_VERIFY.degenerate_share * values[5];
    return degeneracy;
}

/* At an infinite distance if there is none. */
static tp_neighbour find_nearby(const tp_view *other, tp_vec3 at)
{
    tp_neighbour near = {INFINITY, 0};
    tp_kdtree_nearest(&near, &other->scan.surface.tree, at, 1,
                      TP_VERIFY.nearby_voxels * other->scan.voxel_m);
    return near;
}

static tp_contact meet(tally *t, const tp_view *other, const tp_sample_point *p, tp_neighbour near,
                       bool constrains)
{
    const tp_surface *surface = &other->scan.surface;
    const float voxel = other->scan.voxel_m, touching = TP_VERIFY.touching_voxels;
    const float distance = sqrtf(near.distance2) / voxel;
    if (!p->level && distance > TP_VERIFY.free_voxels &&
        tp_depth_in_free_space(&other->visibility, p->at) > TP_VERIFY.free_voxels * voxel)
        t->counts.conflicts +=
            tp_is_flat(p->shape) ? p->weight : TP_VERIFY.loose_conflict * p->weight;
    if (isinf(distance))
        return TP_APART;
    tp_local_shape shape = surface->shapes[near.index];
    float gap = fabsf(tp_dot(tp_sub(p->at, surface->points.at[near.index]), shape.normal)) / voxel;
    if (distance < touching) {
        t->touching += p->weight;
        t->squared_gaps += p->weight * gap * gap;
    }
    if (tp_seen_from_both_sides(p->at, shape, t->scanner, other->visibility.scanner))
        return TP_APART;
    if (tp_is_level(shape) != p->level && distance > touching)
        return TP_APART; /* something that stands on the other's ground may just be unseen */
    const bool flat = tp_is_flat(p->shape) && tp_is_flat(shape);
    if (!(distance < touching &&
          (flat ? tp_are_parallel(p->shape, shape) && gap < TP_VERIFY.on_surface_voxels
                : distance < 1)))
        return gap > 1 ? TP_BESIDE : TP_APART;
    if (constrains)
        tp_information_add(&t->counts.information, p->at, p->shape, shape, p->weight);
    return tp_kind_of_agreement(p->shape, shape);
}

enum { BLOCK = 2048 };

/* The searches for some points of a sample, which threads share. */
typedef struct {
    const tp_vec3 *points;
    const tp_view *other;
    const tp_pose *T_other_view;
    bool only_solid;
    tp_neighbour near[BLOCK];
    bool constrains[BLOCK];
} lookups;

static void look_up(void *user, size_t i)
{
    lookups *l = user;
    const float touching_m = 1.001f * TP_VERIFY.touching_voxels * l->other->scan.voxel_m;
    l->near[i] = find_nearby(l->other, tp_pose_move(l->T_other_view, l->points[i]));
    l->constrains[i] = !l->only_solid || (l->near[i].distance2 < touching_m * touching_m &&
                                          is_solid(l->other, l->near[i].index));
}

static void count_view(tally *t, const tp_view *view, const tp_view *other,
                       const tp_pose *T_other_view)
{
    const tp_points points = view->sample.points;
    t->scanner = tp_pose_move(T_other_view, view->visibility.scanner);
    for (size_t first = 0; first < points.count; first += BLOCK) {
        const size_t count = TP_MIN(BLOCK, points.count - first);
        lookups l = {points.at + first, other, T_other_view, .only_solid = t->only_solid};
        tp_for(count, 64, look_up, &l);
        for (size_t i = 0; i < count; i++) {
            const tp_sample_point p = tp_sample_point_at(&view->sample, first + i, T_other_view);
            const tp_contact contact = meet(t, other, &p, l.near[i], l.constrains[i]);
            tp_count_contact(&t->counts, contact, p.level, p.weight);
            if (!p.level && contact >= TP_AGREES)
                add_facing(&t->agreeing, p.shape, p.weight);
        }
    }
}

double tp_count_places(const tp_pose *T_target_source, tp_matches matches, float voxel_m)
{
    tp_vec3 places[MOST_PLACES];
    size_t count = 0;
    for (size_t i = 0; i < matches.count && count < MOST_PLACES; i++) {
        bool apart =
            tp_is_inlier(T_target_source, &matches.at[i], TP_PROPOSE.inlier_voxels * voxel_m);
        for (size_t k = 0; apart && k < count; k++)
            apart = tp_distance2(places[k], matches.at[i].target) >
                    TP_VERIFY.place_voxels * TP_VERIFY.place_voxels * voxel_m * voxel_m;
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
            const tp_thinned_scan *other = &views[1 - side]->scan;
            const tp_vec3 end = side ? matches.at[i].target : matches.at[i].source;
            ends += tp_kdtree_nearest(&(tp_neighbour){0}, &other->surface.tree,
                                      tp_pose_move(&poses[side], end), 1,
                                      TP_PROPOSE.inlier_voxels * other->voxel_m);
        }
    return (double)(ends * stride) / 2;
}

static void add_counts(tp_verification_features *e, const tp_verification_features *c)
{
    e->agreeing += c->agreeing, e->ground_agreeing += c->ground_agreeing;
    e->near_miss += c->near_miss, e->ground_near_miss += c->ground_near_miss;
    e->conflicts += c->conflicts, e->irregular += c->irregular;
    e->worse_conflict_share =
        fmax(e->worse_conflict_share,
             c->conflicts / (c->conflicts + c->agreeing + TP_VERIFY.added_voxels));
}

typedef struct {
    tally *tallies;
    const tp_view *const *views;
    const tp_pose *poses;
} both_ways;

static void count_side(void *user, size_t side)
{
    const both_ways *b = user;
    tally t = {0}; /* on this thread's own cache lines */
    count_view(&t, b->views[side], b->views[1 - side], &b->poses[side]);
    b->tallies[side] = t;
}

tp_verification_features tp_verify_pose(const tp_view *source, const tp_view *target,
                                        const tp_pose *T_target_source, tp_matches matches)
{
    const tp_view *views[2] = {source, target};
    const tp_pose poses[2] = {*T_target_source, tp_pose_inverse(*T_target_source)};
    const float voxel = target->scan.voxel_m;
    tally t[2] = {0};
    tp_for(2, 1, count_side, &(both_ways){t, views, poses});
    tp_verification_features e = {
        .voxel_m = voxel,
        .upright = 2 * (double)TP_MIN(source->sample.upright_total, target->sample.upright_total),
        .inliers = tp_count_inliers(T_target_source, matches, TP_PROPOSE.inlier_voxels * voxel),
        .possible = count_possible(views, poses, matches),
        .places = tp_count_places(T_target_source, matches, voxel)};
    double values[6] = {0};
    for (size_t i = 0; i < 2; i++) {
        add_counts(&e, &t[i].counts);
        e.overlap = fmax(e.overlap, t[i].touching / (double)views[i]->scan.surface.points.count);
        tp_eigen eigen = tp_information_spectrum(&t[i].counts.information);
        for (size_t k = 0; k < 6; k++)
            values[k] += fmax(eigen.values[k], 0);
    }

    e.weakest_agreeing =
        weakest_facing(t[0].agreeing, t[1].agreeing, atan2(poses[0].R[1][0], poses[0].R[0][0]));
    e.degeneracy = tp_count_degeneracy(values);
    e.information = tp_information_centred(&t[0].counts.information);
    e.overlap = fmin(e.overlap, 1);
    e.rmse_m = voxel * sqrt((t[0].squared_gaps + t[1].squared_gaps) /
                            fmax(t[0].touching + t[1].touching, 1));
    e.position_sigma_m = e.rmse_m * tp_position_sigma(&e.information, tp_widen(t[0].scanner));
    return e;
}

void tp_settle_degeneracy(tp_verification_features *features, const tp_view *source,
                          const tp_view *target, const tp_pose *T_target_source)
{
    tp_verification_features *e = features;
    if (e->overlap > TP_VERIFY.same_pattern_overlap) {
        tally t = {.only_solid = true};
        count_view(&t, source, target, T_target_source);
        const tp_eigen solid = tp_information_spectrum(&t.counts.information);
        if (e->degeneracy == 0 &&
            !(solid.values[0] > TP_VERIFY.degenerate_solid_share * solid.values[5]))
            e->degeneracy = 1;
        return;
    }
    const tp_eigen spectrum = tp_information_spectrum(&e->information);
    if (e->degeneracy == 1 &&
        spectrum.values[0] > TP_VERIFY.degenerate_share / 2 * spectrum.values[5] &&
        e->places + 2 >= TP_VERIFY.beyond_chance * (e->chance_places + 2))
        e->degeneracy = 0;
}

double tp_weakest_constraint(const tp_verification_features *features)
{
    return tp_information_spectrum(&features->information).values[0];
}

double tp_rough_support(const tp_view *source, const tp_view *target,
                        const tp_pose *T_target_source)
{
    if (source->sample.upright_total > target->sample.upright_total) {
        tp_pose inverse = tp_pose_inverse(*T_target_source);
        return tp_rough_support(target, source, &inverse);
    }
    const float voxel = target->scan.voxel_m;
    double support = 0;
    for (size_t i = 0; i < source->sample.upright; i += 1 + source->sample.upright / ROUGH_SAMPLE) {
        tp_vec3 p = tp_pose_move(T_target_source, source->sample.points.at[i]);
        tp_neighbour near;
        if (tp_kdtree_nearest(&near, &target->scan.surface.tree, p, 1, 2.5f * voxel))
            support++;
        else if (tp_depth_in_free_space(&target->visibility, p) > 4 * voxel)
            support -= 2;
    }
    return support;
}

double tp_rough_agreement(const tp_view *source, const tp_view *target,
                          const tp_pose *T_target_source)
{
    const tp_view *views[2] = {source, target};
    const tp_pose poses[2] = {*T_target_source, tp_pose_inverse(*T_target_source)};
    tally t = {0};
    for (size_t side = 0; side < 2; side++) {
        const tp_sample *sample = &views[side]->sample;
        const size_t stride = 1 + sample->upright / ROUGH_SAMPLE;
        t.scanner = tp_pose_move(&poses[side], views[side]->visibility.scanner);
        for (size_t i = 0; i < sample->upright; i += stride) {
            tp_sample_point p = tp_sample_point_at(sample, i, &poses[side]);
            p.weight *= (double)stride;
            const tp_view *other = views[1 - side];
            tp_count_contact(&t.counts, meet(&t, other, &p, find_nearby(other, p.at), false), false,
                             p.weight);
        }
    }
    return (t.counts.agreeing + 20) / (t.counts.conflicts + 20);
}
