#include "tools/commands/launch.h"

#include <stdlib.h>

/* A launcher's word for it. Starting MPI to ask would cost every lone run a third of a second. */
bool cli_is_one_of_several(void)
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

/* A failure of MPI itself ends the job, by its default error handler. */

enum { LONGEST_MESSAGE = 1 << 28 }; /* counts are ints */

static int next_part(size_t left)
{
    return left < LONGEST_MESSAGE ? (int)left : LONGEST_MESSAGE;
}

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
        MPI_Bcast((char *)bytes + done, next_part(size - done), MPI_BYTE, (int)from,
                  MPI_COMM_WORLD);
}

static void sum(void *user, float *values, size_t count)
{
    (void)user;
    for (size_t done = 0; done < count; done += LONGEST_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, values + done, next_part(count - done), MPI_FLOAT, MPI_SUM,
                      MPI_COMM_WORLD);
}

/* Ranks that are not bound to cores would each start a thread on every core. */
static void share_cores(void)
{
    MPI_Comm machine;
    int ranks;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &ranks);
    MPI_Comm_free(&machine);
    const int cores = (int)sysconf(_SC_NPROCESSORS_ONLN) / ranks;
    if (!getenv("OMP_NUM_THREADS") && cores < omp_get_max_threads())
        tp_set_threads(cores > 1 ? (unsigned)cores : 1);
}

bool cli_join_ranks(tp_ranks *ranks)
{
    int provided, rank, size;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    share_cores();
    *ranks = (tp_ranks){(size_t)rank, (size_t)size, least, broadcast, sum, NULL};
    return true;
}

void cli_leave_ranks(void)
{
    MPI_Finalize();
}
#else
bool cli_join_ranks(tp_ranks *ranks)
{
    (void)ranks;
    return false;
}

void cli_leave_ranks(void)
{
}
#endif
