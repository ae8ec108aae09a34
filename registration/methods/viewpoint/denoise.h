/* Removes mixed pixels and stray returns from a scan, whether or not it still has its raster. */
#ifndef TP_REGISTRATION_METHODS_VIEWPOINT_DENOISE_H
#define TP_REGISTRATION_METHODS_VIEWPOINT_DENOISE_H

#include "geometry/thin.h"

/* In place, keeping the order. The scanner is at the origin. */
tp_status tp_denoise(tp_points *points, tp_context *ctx);

#endif
