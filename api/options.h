/* What the calls of trigpoint/registration.h share: reading options and filling results. */
#ifndef TP_API_OPTIONS_H
#define TP_API_OPTIONS_H

#include "core/context.h"
#include "geometry/pose.h"
#include "trigpoint/registration.h"

/* Copies the options, or gives the defaults for NULL. Refuses a number out of range, and an option
 * that is set but not among `usable`, a list of field names. `call` names
 * the work in that message. */
tp_status tp_options_take(tp_options *options, const tp_options *given, const char *call,
                          const char *usable, tp_context *ctx);

/* Not ok, with the identity and no figures: what a call that fails leaves behind. */
void tp_results_clear(tp_result *results, size_t count);
void tp_result_set(tp_result *result, bool ok, const tp_pose *T, const char *method,
                   const char *reason);

#endif
