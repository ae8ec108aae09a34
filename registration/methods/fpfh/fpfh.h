/* Fast Point Feature Histograms (Rusu, Blodow and Beetz, ICRA 2009): the descriptor that needs no
 * training. Normals are turned towards the scanner. */
#ifndef TP_REGISTRATION_METHODS_FPFH_FPFH_H
#define TP_REGISTRATION_METHODS_FPFH_FPFH_H

#include "registration/pipeline/patches.h"

enum { TP_FPFH_WIDTH = 33 };

/* [keypoints, TP_FPFH_WIDTH], each of unit length. */
tp_status tp_fpfh_describe(float *descriptors, const tp_thinned_scan *scan, tp_vec3 scanner,
                           tp_context *ctx);

#endif
