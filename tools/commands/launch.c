#include "tools/commands/launch.h"

#include <stdlib.h>

/* A launcher's word for it. Starting MPI to ask would cost every lone run a third of a second. */
static bool is_one_of_several(void)
{
    const char *size = getenv("OMPI_COMM_WORLD_SIZE");
    if (!size && getenv("PMIX_RANK"))
        size = getenv("SLURM_STEP_NUM_TASKS");
    return size && strtol(size, NULL, 10) > 1;
}

#ifdef TP_MPI
#include <mpi.h>
#include <omp.h>
#include <unistd.h>

#include "train/crew.h"

/* A failure of MPI itself ends the job, by its default error handler. */

enum { LONGEST_MESSAGE = 1 << 28 }; /* counts are ints */

static size_t least(void *user, size_t value)
{
    (void)user;
    uint64_t number = value;
    MPI_Allreduce(MPI_IN_PLACE, &number, 1, MPI_UINT64_T, MPI_MIN, MPI_COMM_WORLD);
    return (size_t)number;
}

static void broadcast(void *user, void *bytes, size_t size, size_t from)
{
    (void)user;
    for (size_t done = 0; done < size; done += LONGEST_MESSAGE)
        MPI_Bcast((char *)bytes + done, (int)TP_MIN(size - done, LONGEST_MESSAGE), MPI_BYTE,
                  (int)from, MPI_COMM_WORLD);
}

static void sum(void *user, float *values, size_t count)
{
    (void)user;
    for (size_t done = 0; done < count; done += LONGEST_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, values + done, (int)TP_MIN(count - done, LONGEST_MESSAGE),
                      MPI_FLOAT, MPI_SUM, MPI_COMM_WORLD);
}

/* Ranks that are not bound to cores would each start a thread on every core. */
static void share_cores(const cli *c)
{
    MPI_Comm machine;
    int ranks;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &ranks);
    MPI_Comm_free(&machine);
    const int cores = TP_MAX((int)sysconf(_SC_NPROCESSORS_ONLN) / ranks, 1);
    if (!cli_value(c, "threads") && !getenv("OMP_NUM_THREADS"))
        omp_set_num_threads(TP_MIN(omp_get_max_threads(), cores));
}

tp_status cli_join_team(cli *c, tp_team *team)
{
    if (!is_one_of_several())
        return TP_OK;
    int provided, rank, size;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    share_cores(c);
    *team = (tp_team){(size_t)rank, (size_t)size, {least, broadcast, sum, NULL}, .ctx = c->ctx};
    c->team = team;
    return TP_OK;
}

void cli_leave_team(cli *c)
{
    if (!c->team)
        return;
    if (c->team->rank == 0)
        tp_dismiss_crew(c->team);
    MPI_Finalize();
}

#else

tp_status cli_join_team(cli *c, tp_team *team)
{
    (void)team;
    if (!is_one_of_several())
        return TP_OK;
    return TP_FAIL_INPUT(c->ctx, "this trigpoint was built without MPI, so every rank would do the "
                                 "whole run in one folder; build it with -DTP_MPI=ON");
}

void cli_leave_team(cli *c)
{
    (void)c;
}

#endif
