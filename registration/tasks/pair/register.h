/* The task of `register`: one pair of clouds. */
#ifndef TP_REGISTRATION_TASKS_PAIR_REGISTER_H
#define TP_REGISTRATION_TASKS_PAIR_REGISTER_H

#include "registration/methods/table.h"
#include "registration/pipeline/pipeline.h"

/* A rejection is a result, not an error. */
tp_status tp_register(tp_registration *result, const tp_cloud *source, const tp_cloud *target,
                      const tp_register_options *options, tp_context *ctx);
/* For `auto` with no model named. Where the ring network's best pose is likely but not accepted,
 * the built-in GACM searches too. Its result stands if it accepts that same pose. */
tp_status tp_seek_second_opinion(tp_registration *result, const tp_cloud *source,
                                 const tp_cloud *target, const tp_register_options *options,
                                 tp_context *ctx);

/* scaled.c: the same for a source of unknown scale. It is multiplied, in place, by the factor that
 * is found, and the result is of the source as it then is. */
tp_status tp_register_scaled(tp_registration *result, double *scale, tp_cloud *source,
                             const tp_cloud *target, const tp_register_options *options,
                             tp_context *ctx);

#endif
