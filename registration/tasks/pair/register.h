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

#endif
