#include "registration/methods/fpfh/fpfh.h"

#include "registration/pipeline/method.h"
#include <stdlib.h>
#include <string.h>

#include "core/threads/parallel.h"

enum { BINS = 11, MOST_NEIGHBOURS = 1024 };
static const float RADIUS_VOXELS = 8;

static size_t bin(float value, float limit)
{
    float place = (value + limit) / (2 * limit) * BINS;
    return place > 0 ? TP_MIN((size_t)place, BINS - 1) : 0;
}

static tp_vec3 facing(const tp_surface *surface, size_t i, tp_vec3 scanner)
{
    tp_vec3 normal = surface->shapes[i].normal;
    return tp_scale(normal, copysignf(1, tp_dot(normal, tp_sub(scanner, surface->points.at[i]))));
}

/* The three angles of a pair, in the frame of the point whose normal lies nearer their line. */
static void count_pair(float *histogram, tp_vec3 line, tp_vec3 n, tp_vec3 m, float weight)
{
    line = tp_scale(line, 1 / tp_length(line));
    if (fabsf(tp_dot(n, line)) < fabsf(tp_dot(m, line))) {
        tp_vec3 first = n;
        n = m, m = first, line = tp_scale(line, -1);
    }
    tp_vec3 v = tp_cross(line, n);
    v = tp_scale(v, 1 / fmaxf(tp_length(v), 1e-9f));
    histogram[bin(atan2f(tp_dot(tp_cross(n, v), m), tp_dot(n, m)), (float)M_PI)] += weight;
    histogram[BINS + bin(tp_dot(v, m), 1)] += weight;
    histogram[2 * BINS + bin(tp_dot(n, line), 1)] += weight;
}

static void simple_histogram(float *histogram, const tp_surface *s, size_t i, float radius,
                             tp_vec3 scanner)
{
    uint32_t near[MOST_NEIGHBOURS];
    size_t count = tp_kdtree_within(near, MOST_NEIGHBOURS, &s->tree, s->points.at[i], radius);
    for (size_t k = 0; k < count; k++) {
        tp_vec3 line = tp_sub(s->points.at[near[k]], s->points.at[i]);
        if (tp_length(line) > 0)
            count_pair(histogram, line, facing(s, i, scanner), facing(s, near[k], scanner),
                       1 / (float)count);
    }
}

/* The histograms around, weighted by nearness. Their roots compare better than they do. */
static void blend(float *descriptor, const float *histograms, const tp_thinned_scan *scan,
                  tp_vec3 at, float radius)
{
    uint32_t near[MOST_NEIGHBOURS];
    size_t count = tp_kdtree_within(near, MOST_NEIGHBOURS, &scan->support.tree, at, radius);
    float total = 1e-20f;
    memset(descriptor, 0, TP_FPFH_WIDTH * sizeof *descriptor);
    for (size_t k = 0; k < count; k++) {
        float weight = 1 / (tp_distance2(scan->support.points.at[near[k]], at) +
                            scan->voxel_m * scan->voxel_m);
        for (size_t j = 0; j < TP_FPFH_WIDTH; j++)
            descriptor[j] += weight * histograms[near[k] * TP_FPFH_WIDTH + j];
    }
    for (size_t j = 0; j < TP_FPFH_WIDTH; j++)
        total += descriptor[j];
    for (size_t j = 0; j < TP_FPFH_WIDTH; j++)
        descriptor[j] = sqrtf(descriptor[j] / total);
}

typedef struct {
    float *descriptors, *histograms;
    const tp_thinned_scan *scan;
    float radius;
    tp_vec3 scanner;
} description;

static void describe_point(void *user, size_t i)
{
    const description *d = user;
    simple_histogram(d->histograms + i * TP_FPFH_WIDTH, &d->scan->support, i, d->radius,
                     d->scanner);
}

static void describe_keypoint(void *user, size_t i)
{
    const description *d = user;
    blend(d->descriptors + i * TP_FPFH_WIDTH, d->histograms, d->scan, d->scan->keypoints.at[i],
          d->radius);
}

tp_status tp_fpfh_describe(float *descriptors, const tp_thinned_scan *scan, tp_vec3 scanner,
                           tp_context *ctx)
{
    const float radius = RADIUS_VOXELS * scan->voxel_m;
    float *histograms = tp_alloc_zeroed(scan->support.points.count, TP_FPFH_WIDTH * sizeof(float));
    if (!histograms)
        return TP_FAIL_MEMORY(ctx);
    description d = {descriptors, histograms, scan, radius, scanner};
    tp_for(scan->support.points.count, 64, describe_point, &d);
    tp_for(scan->keypoints.count, 64, describe_keypoint, &d);
    free(histograms);
    return TP_OK;
}

static const tp_descriptor FPFH = {tp_fpfh_describe, TP_FPFH_WIDTH, {.keypoint_count = 2000}};
const tp_method tp_fpfh_method = {"fpfh", .descriptor = &FPFH};
