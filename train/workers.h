/* How the leader of a team calls the other ranks to a run. They get its settings and its weights
 * from the leader, and read only the scans. */
#ifndef TP_TRAIN_WORKERS_H
#define TP_TRAIN_WORKERS_H

#include "train/run.h"

typedef enum { TP_CALL_LEAVE, TP_CALL_TRAIN, TP_CALL_SCORE } tp_worker_call;

/* The leader's. The work that follows ends in tp_team_settle, whatever this returns. */
tp_status tp_call_workers(tp_run *run, tp_worker_call call, tp_context *ctx);
void tp_dismiss_workers(tp_team *team);

/* The other ranks'. After any call but the last comes tp_join_run, into a zeroed run. */
tp_worker_call tp_await_call(tp_team *team);
tp_status tp_join_run(tp_run *run, tp_team *team, tp_context *ctx);
tp_status tp_help_train(tp_run *run, tp_context *ctx);

#endif
