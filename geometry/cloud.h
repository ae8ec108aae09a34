/* A point cloud in memory: floats about an origin in doubles, because a float at 4,685,000 m has
 * steps of half a metre. */
#ifndef TP_GEOMETRY_CLOUD_H
#define TP_GEOMETRY_CLOUD_H

#include "core/context.h"
#include "geometry/appearance.h"
#include "geometry/pose.h"

/* Point i lies at origin + points[i] in the cloud's own frame, in metres. Every point is finite.
 * A zeroed cloud is empty. */
typedef struct {
    tp_vec3d origin;
    tp_vec3 *points;
    size_t count;
    tp_appearance_map *appearance; /* about the origin; NULL unless it was asked for, and in a copy
                                    */
} tp_cloud;

/* Copies finite points. The origin is about their median, which stray points cannot drag away. */
tp_status tp_cloud_from_doubles(tp_cloud *cloud, const tp_vec3d *points, size_t count,
                                tp_context *ctx);
tp_status tp_cloud_copy(tp_cloud *copy, const tp_cloud *cloud, tp_context *ctx);
void tp_cloud_free(tp_cloud *cloud);
/* Puts a cloud of frame b into frame a. */
void tp_cloud_move(tp_cloud *cloud, const tp_pose *T_a_b);

/* T_a_b between two clouds' frames, as a map between their stored points; and back. */
tp_pose tp_pose_to_local(tp_pose T_a_b, const tp_cloud *a, const tp_cloud *b);
tp_pose tp_pose_from_local(tp_pose T_a_b, const tp_cloud *a, const tp_cloud *b);

static inline tp_vec3d tp_cloud_point(const tp_cloud *cloud, size_t i)
{
    return tp_addd(cloud->origin, tp_widen(cloud->points[i]));
}

#endif
