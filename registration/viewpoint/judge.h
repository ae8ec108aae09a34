/* Puts the finalists of a search before the shared verdict, and words its answer for a map. */
#ifndef TP_REGISTRATION_VIEWPOINT_JUDGE_H
#define TP_REGISTRATION_VIEWPOINT_JUDGE_H

#include "registration/locate.h"
#include "registration/viewpoint/trials.h"

/* Higher than for a pair, since the best of a whole map's places is judged. */
#define TP_VIEWPOINT_CONFIDENCE 0.9

/* The best finalist; but one within the user's circle, if it is about as good. */
const tp_trial *tp_choose_trial(const tp_trials *trials, const tp_locate_options *options);

/* `trial` is one of the finalists, and the others are its rivals. `polished` is what became of it.
 */
tp_verdict tp_judge_trial(const tp_trials *trials, const tp_trial *trial, const tp_trial *polished,
                          const tp_locate_options *options);

#endif
