#include "train/descriptor/augment.h"
#include "registration/pipeline/patches.h"

#define TP_SETTINGS tp_augment_settings
const tp_key tp_augment_keys[] = {
    TP_CHOICE(yaw, "none", "none|positives|both",
              "Which patches get a random heading. The cylindrical frame needs none."),
    TP_NUMBER(tilt_deg, "1.7", 0, 90,
              "Standard deviation of a patch's tilt about each level axis."),
    TP_NUMBER(jitter, "0.5", 0, 10, "Standard deviation of a patch's centre, in voxels."),
    TP_NUMBER(scale, "1.25", 1, 10, "A pair's voxel size varies by up to this factor either way."),
    TP_NUMBER(radius_scale, "1.15", 1, 1.5, "So does the radius of a ball, in voxels."),
    TP_FLAG(mirror, "true", "Mirror half of the pairs of patches."),
    TP_NUMBER(degrade_share, "0.2", 0, 1,
              "Share of the scans that each of the next three applies to."),
    TP_NUMBER(density, "0.15", 0.001, 1, "The smallest share of its points that a scan keeps."),
    TP_NUMBER(noise, "0.25", 0, 10, "The largest standard deviation of added noise, in voxels."),
    TP_NUMBER(occlusion, "0.3", 0, 0.9, "The largest share of the view that falls into shadows."),
    {0},
};

enum { FEWEST_POINTS = 3000, SECTORS = 64 };

float tp_random_factor(tp_random *random, double most)
{
    return (float)pow(most, tp_random_uniform(random, -1, 1));
}

tp_vec3 tp_random_offset(tp_random *random, double deviation)
{
    float x = (float)tp_random_normal(random), y = (float)tp_random_normal(random);
    return tp_scale((tp_vec3){x, y, (float)tp_random_normal(random)}, (float)deviation);
}

static bool happens(tp_random *random, double probability)
{
    return tp_random_uniform(random, 0, 1) < probability;
}

static void thin_randomly(tp_cloud *cloud, double share, tp_random *random)
{
    share = fmax(share, FEWEST_POINTS / (double)cloud->count);
    size_t kept = 0;
    for (size_t i = 0; i < cloud->count; i++)
        if (happens(random, share))
            cloud->points[kept++] = cloud->points[i];
    cloud->count = kept;
}

/* Sectors seen from the middle of the scan lose all their points, or those below some height. */
static void cast_shadows(tp_cloud *cloud, double share, float voxel_m, tp_random *random)
{
    float top[SECTORS + 1];
    for (size_t i = 0; i <= SECTORS; i++) {
        float height =
            happens(random, 0.5) ? INFINITY : voxel_m * (float)tp_random_uniform(random, 0, 10);
        top[i] = happens(random, share) ? height : -INFINITY;
    }
    size_t kept = 0;
    for (size_t i = 0; i < cloud->count; i++) {
        tp_vec3 p = cloud->points[i];
        if (p.z > top[(size_t)((atan2f(p.y, p.x) / (2 * M_PI) + 0.501) * SECTORS)])
            cloud->points[kept++] = p;
    }
    cloud->count = kept;
}

void tp_augment_cloud(tp_cloud *cloud, const tp_augment_settings *settings, float voxel_m,
                      tp_random *random)
{
    if (happens(random, settings->degrade_share))
        thin_randomly(cloud, pow(settings->density, tp_random_uniform(random, 0, 1)), random);
    if (happens(random, settings->degrade_share))
        cast_shadows(cloud, tp_random_uniform(random, 0, settings->occlusion), voxel_m, random);
    if (happens(random, settings->degrade_share)) {
        double deviation = voxel_m * tp_random_uniform(random, 0, settings->noise);
        for (size_t i = 0; i < cloud->count; i++)
            cloud->points[i] = tp_add(cloud->points[i], tp_random_offset(random, deviation));
    }
}

tp_pose tp_augment_patch(tp_patch_point *patch, size_t distinct, size_t size,
                         const tp_augment_settings *settings, bool positive, bool mirrored,
                         tp_random *random)
{
    bool turned = settings->yaw == TP_YAW_BOTH || (settings->yaw == TP_YAW_POSITIVES && positive);
    tp_vec3 tilt = tp_random_offset(random, settings->tilt_deg / TP_DEGREES);
    double yaw = turned ? tp_random_uniform(random, 0, 2 * M_PI) : 0;
    tp_pose T = tp_pose_from_euler(tilt.x, tilt.y, yaw, (tp_vec3d){0, 0, 0});
    for (size_t j = 0; mirrored && j < 3; j++)
        T.R[0][j] = -T.R[0][j];
    tp_turn_patch(patch, distinct, size, &T);
    return T;
}
