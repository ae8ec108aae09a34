/* Processes that work on one run. The program supplies the transport; a NULL team is one process.
 *
 * Every rank makes the same exchanges in the same order. A rank that fails just returns, up to
 * tp_team_settle. That meets the others' next exchange, which then fails with its message. */
#ifndef TP_CORE_TEAM_H
#define TP_CORE_TEAM_H

#include "core/buffer.h"
#include "trigpoint/commands.h"

typedef struct {
    tp_ranks ranks;    /* rank 0 leads, and alone writes files */
    tp_context *ctx;   /* gets the message of a failed exchange */
    tp_status failure; /* that the ranks have agreed on, until tp_team_settle */
} tp_team;

typedef struct {
    size_t first, count;
} tp_stretch;

static inline size_t tp_team_size(const tp_team *team)
{
    return team ? team->ranks.size : 1;
}

static inline size_t tp_team_rank(const tp_team *team)
{
    return team ? team->ranks.rank : 0;
}

/* Cases are dealt out in turn. */
static inline size_t tp_team_owner(const tp_team *team, size_t item)
{
    return item % tp_team_size(team);
}

static inline bool tp_team_owns(const tp_team *team, size_t item)
{
    return tp_team_owner(team, item) == tp_team_rank(team);
}

/* A batch is cut into runs. This is the calling rank's, which is empty if the items are too few. */
tp_stretch tp_team_span(const tp_team *team, size_t items);

tp_status tp_team_send(tp_team *team, void *bytes, size_t size, size_t from);
/* Replaces the other ranks' buffers by the leader's. */
tp_status tp_team_send_buffer(tp_team *team, tp_buffer *buffer);
tp_status tp_team_sum(tp_team *team, float *values, size_t count);
/* Gives every rank each item as its owner has it. */
tp_status tp_team_collect(tp_team *team, void *items, size_t count, size_t size);

/* Ends a piece of shared work. Returns the same status on every rank, and the team is ready again.
 */
tp_status tp_team_settle(tp_team *team, tp_status status);

#endif
