/* From C++: aligns scans that the program holds in its own arrays, shows progress, and stops on
 * Ctrl-C. Each argument is a text file of "x y z" lines. */
#include <csignal>
#include <cstdio>
#include <fstream>
#include <memory>
#include <vector>

#include <trigpoint/trigpoint.h>

struct Point {
    double x, y, z;
    int intensity;
};

static tp_context *running;

static std::vector<Point> read_points(const char *path)
{
    std::vector<Point> points;
    std::ifstream file(path);
    for (Point p{}; file >> p.x >> p.y >> p.z; file.ignore(1000, '\n'))
        points.push_back(p);
    return points;
}

static void show(void *, const tp_progress *progress)
{
    std::fprintf(stderr, "%s: %.0f %%\n", progress->task, 100 * progress->fraction);
}

static bool align(std::vector<tp_result> &results, char **paths, tp_context *ctx)
{
    std::vector<std::unique_ptr<tp_scan, decltype(&tp_scan_delete)>> owned;
    std::vector<const tp_scan *> scans;
    for (size_t i = 0; i < results.size(); i++) {
        const std::vector<Point> points = read_points(paths[i]);
        const double *xyz = points.empty() ? nullptr : &points[0].x;
        tp_scan *scan;
        if (tp_scan_from_doubles(&scan, xyz, points.size(), sizeof(Point), ctx) != TP_OK)
            return false;
        owned.emplace_back(scan, tp_scan_delete);
        scans.push_back(scan);
    }
    return tp_align_scans(results.data(), scans.data(), scans.size(), nullptr, ctx) == TP_OK;
}

int main(int argc, char **argv)
{
    running = tp_context_new();
    if (!running)
        return 1;
    tp_context_listen(running, show, nullptr, nullptr);
    std::signal(SIGINT, [](int) { tp_context_cancel(running); });

    std::vector<tp_result> results(static_cast<size_t>(argc - 1));
    const bool done = align(results, argv + 1, running);
    if (!done)
        std::fprintf(stderr, "%s\n", tp_context_message(running));
    for (size_t i = 0; done && i < results.size(); i++) {
        const tp_result &r = results[i];
        if (r.ok)
            std::printf("%s: at %.2f %.2f %.2f\n", argv[i + 1], r.T[0][3], r.T[1][3], r.T[2][3]);
        else
            std::printf("%s: rejected: %s\n", argv[i + 1], r.reason);
    }
    std::signal(SIGINT, SIG_DFL);
    tp_context_delete(running);
    return done ? 0 : 1;
}
