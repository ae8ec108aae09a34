/* Puts the finalists of a search before the shared verdict, and words its answer for a map. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_DECIDE_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_DECIDE_H

#include "registration/tasks/locate/airborne/hypotheses.h"
#include "registration/tasks/locate/locate.h"

/* The best finalist; but one within the user's circle, if it is about as good. */
const tp_station_hypothesis *tp_choose_hypothesis(const tp_station_hypotheses *hypotheses,
                                                  const tp_locate_options *options);

/* `hypothesis` is one of the finalists, and the others are its runners-up. `polished` is what
 * became of it.
 */
tp_verdict tp_judge_hypothesis(const tp_station_hypotheses *hypotheses,
                               const tp_station_hypothesis *hypothesis,
                               const tp_station_hypothesis *polished,
                               const tp_locate_options *options);

#endif
