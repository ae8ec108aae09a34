#include "core/threads/cores.h"

#include <math.h>
#include <omp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PATH_ROOM = 4096 };

/* Up to two numbers from a file's first line. They stay as they are if it has none, as in "max". */
static void read_numbers(double *first, double *second, const char *folder, const char *name)
{
    char path[PATH_ROOM + 32], line[64] = "", *end;
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return;
    const long long number = fgets(line, sizeof line, file) ? strtoll(line, &end, 10) : 0;
    fclose(file);
    if (number <= 0)
        return;
    *first = (double)number;
    if (second)
        *second = (double)strtoll(end, NULL, 10);
}

/* In a container the group's own folder is often the mount itself, so folders may be missing. */
static double least_quota(const char *root, const char *mount, const char *group)
{
    char folder[PATH_ROOM];
    if (snprintf(folder, sizeof folder, "%s%s%s", root, mount, group) >= PATH_ROOM)
        return INFINITY;
    double least = INFINITY;
    for (char *below = folder + strlen(root) + strlen(mount), *slash = below; slash;) {
        double quota = INFINITY, period = 1;
        read_numbers(&quota, &period, folder, "cpu.max");
        read_numbers(&quota, NULL, folder, "cpu.cfs_quota_us");
        read_numbers(&period, NULL, folder, "cpu.cfs_period_us");
        least = period > 0 ? fmin(least, quota / period) : least;
        if ((slash = strrchr(below, '/')))
            *slash = 0;
    }
    return least;
}

static bool lists_cpu(const char *controllers)
{
    char fenced[128];
    snprintf(fenced, sizeof fenced, ",%s,", controllers);
    return strstr(fenced, ",cpu,") != NULL;
}

/* Each line is "number:controllers:group". Version 2 names no controllers. */
double tp_cpu_quota(const char *root)
{
    char line[PATH_ROOM];
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *groups = fopen(line, "re");
    double least = INFINITY;
    while (groups && fgets(line, sizeof line, groups)) {
        line[strcspn(line, "\n")] = 0;
        char *controllers = strchr(line, ':'),
             *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = 0;
        if (!*controllers || lists_cpu(controllers))
            least = fmin(
                least,
                least_quota(root, *controllers ? "/sys/fs/cgroup/cpu" : "/sys/fs/cgroup", group));
    }
    if (groups)
        fclose(groups);
    return least;
}

/* A quota of a core and a half gets two threads, since one could not use it up. */
size_t tp_usable_cores(void)
{
    return (size_t)fmax(fmin(omp_get_num_procs(), ceil(tp_cpu_quota(""))), 1);
}
