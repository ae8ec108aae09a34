/* k-means on descriptors, for vocabularies of visual words. */
#ifndef TP_REGISTRATION_PIPELINE_KMEANS_H
#define TP_REGISTRATION_PIPELINE_KMEANS_H

#include "registration/pipeline/matching.h"

/* One round: moves each of the `count` words to the mean of the samples that are nearest to it.
 * The word itself counts in that mean as `own_weight` samples. A word without any stays. */
tp_status tp_kmeans_round(float *words, size_t count, tp_described samples, float own_weight,
                          tp_context *ctx);

#endif
