#include "core/team.h"

tp_stretch tp_team_span(const tp_team *team, size_t items)
{
    const size_t rank = tp_team_rank(team), size = tp_team_size(team);
    const size_t first = rank * items / size;
    return (tp_stretch){first, (rank + 1) * items / size - first};
}

/* Of several failures, that of the lowest rank stands. */
static tp_status agree(tp_team *team, tp_status status)
{
    if (team->failure != TP_OK)
        return team->failure;
    const tp_ranks *t = &team->ranks;
    const size_t failed = t->least(t->user, status == TP_OK ? team->ranks.size : team->ranks.rank);
    if (failed == team->ranks.size)
        return TP_OK;
    t->broadcast(t->user, &status, sizeof status, failed);
    t->broadcast(t->user, team->ctx->message, sizeof team->ctx->message, failed);
    if (failed > 0 && status != TP_ERROR_CANCELLED)
        tp_prefix_message(team->ctx, "rank %zu", failed);
    return team->failure = status;
}

tp_status tp_team_send(tp_team *team, void *bytes, size_t size, size_t from)
{
    if (!team)
        return TP_OK;
    TP_TRY(agree(team, TP_OK));
    if (size > 0)
        team->ranks.broadcast(team->ranks.user, bytes, size, from);
    return TP_OK;
}

tp_status tp_team_send_buffer(tp_team *team, tp_buffer *buffer)
{
    if (!team)
        return TP_OK;
    size_t size = buffer->size;
    TP_TRY(tp_team_send(team, &size, sizeof size, 0));
    if (team->ranks.rank > 0) {
        buffer->size = 0;
        tp_buffer_printf(buffer, "%*s", (int)size, "");
    }
    return buffer->failed ? TP_FAIL_MEMORY(team->ctx) : tp_team_send(team, buffer->data, size, 0);
}

tp_status tp_team_sum(tp_team *team, float *values, size_t count)
{
    if (!team)
        return TP_OK;
    TP_TRY(agree(team, TP_OK));
    team->ranks.sum(team->ranks.user, values, count);
    return TP_OK;
}

tp_status tp_team_collect(tp_team *team, void *items, size_t count, size_t size)
{
    for (size_t i = 0; team && i < count; i++)
        TP_TRY(tp_team_send(team, (char *)items + i * size, size, tp_team_owner(team, i)));
    return TP_OK;
}

tp_status tp_team_settle(tp_team *team, tp_status status)
{
    if (!team)
        return status;
    status = agree(team, status);
    team->failure = TP_OK;
    return status;
}
