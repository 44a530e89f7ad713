#include "path_reference.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#define WAYS_OFF_A_BAR 12

static double length_of(const path_reference *reference, const double a[2], const double b[2])
{
    const double x = b[0] - a[0], y = b[1] - a[1], angle = reference->angle * M_PI / 180;
    return hypot((x * cos(angle) - y * sin(angle)) * reference->anisotropy,
                 x * sin(angle) + y * cos(angle));
}

static double area_of(const double a[2], const double b[2], const double c[2])
{
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/* Both shapes are convex, so they are apart if an edge of one has all of the other outside it. */
static bool meets_bar(double bar[4][2], const double a[2], const double b[2])
{
    int left = 0, right = 0;
    for (int i = 0; i < 4; i++) {
        left += area_of(a, b, bar[i]) > 0;
        right += area_of(a, b, bar[i]) < 0;
    }
    for (int i = 0; i < 4 && left < 4 && right < 4; i++)
        if (area_of(bar[i], bar[(i + 1) % 4], a) < 0 && area_of(bar[i], bar[(i + 1) % 4], b) < 0)
            return false;
    return left < 4 && right < 4;
}

static bool is_clear(const path_reference *reference, const double a[2], const double b[2])
{
    for (uint32_t i = 0; i < reference->bar_count; i++)
        if (meets_bar(reference->bars[i], a, b))
            return false;
    return true;
}

static double step_between(const path_reference *reference, const double a[2], const double b[2])
{
    return is_clear(reference, a, b) ? length_of(reference, a, b) : INFINITY;
}

/* Sets the corners of a box round a segment, counter-clockwise. */
static void draw_box(const double start[2], const double end[2], double half_width,
                     double corners[4][2])
{
    const double scale = half_width / hypot(end[0] - start[0], end[1] - start[1]);
    const double x = (end[0] - start[0]) * scale, y = (end[1] - start[1]) * scale;
    for (int i = 0; i < 4; i++) {
        const double ahead = i == 1 || i == 2 ? 1 : -1, left = i < 2 ? -1 : 1;
        corners[i][0] = (ahead > 0 ? end : start)[0] + ahead * x - left * y;
        corners[i][1] = (ahead > 0 ? end : start)[1] + ahead * y + left * x;
    }
}

path_reference make_path_reference(double (*lines)[2], uint32_t vertices, double anisotropy,
                                   double angle)
{
    path_reference made = {.bars = calloc(vertices, sizeof *made.bars),
                           .nodes = calloc(4 * (size_t)vertices, sizeof *made.nodes),
                           .between = calloc(16 * (size_t)vertices * vertices, sizeof(double)),
                           .anisotropy = anisotropy,
                           .angle = angle};
    for (uint32_t i = 0; i + 1 < vertices; i++)
        if (hypot(lines[i + 1][0] - lines[i][0], lines[i + 1][1] - lines[i][1]) > 0) {
            draw_box(lines[i], lines[i + 1], 3 * BAR_HALF_WIDTH,
                     made.nodes + 4 * (size_t)made.bar_count);
            draw_box(lines[i], lines[i + 1], BAR_HALF_WIDTH, made.bars[made.bar_count++]);
        }
    const size_t count = 4 * (size_t)made.bar_count;
    double *between = made.between;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++)
            between[i * count + j] = between[j * count + i] =
                step_between(&made, made.nodes[i], made.nodes[j]);
    for (size_t by = 0; by < count; by++)
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < count && between[i * count + by] < INFINITY; j++) {
                const double length = between[i * count + by] + between[by * count + j];
                between[i * count + j] =
                    length < between[i * count + j] ? length : between[i * count + j];
            }
    return made;
}

void free_path_reference(path_reference *reference)
{
    free(reference->bars);
    free(reference->nodes);
    free(reference->between);
}

/* Lists the point itself, or if it is in a bar some points all round it. Returns their number. */
static int stand_at(const path_reference *reference, const double point[2],
                    double stands[WAYS_OFF_A_BAR][2])
{
    const bool is_free = is_clear(reference, point, point);
    for (int i = 0; i < WAYS_OFF_A_BAR; i++) {
        const double step = is_free ? 0 : 20 * BAR_HALF_WIDTH,
                     turn = 2 * M_PI * i / WAYS_OFF_A_BAR + 0.1;
        stands[i][0] = point[0] + step * cos(turn);
        stands[i][1] = point[1] + step * sin(turn);
    }
    return is_free ? 1 : WAYS_OFF_A_BAR;
}

void reference_paths(const path_reference *reference, const double from[2], double (*to)[2],
                     uint32_t count, double *lengths)
{
    const size_t nodes = 4 * (size_t)reference->bar_count;
    double starts[WAYS_OFF_A_BAR][2], ends[WAYS_OFF_A_BAR][2];
    const int start_count = stand_at(reference, from, starts);
    double *to_nodes = malloc((nodes + 1) * sizeof *to_nodes);
    for (size_t i = 0; i < nodes; i++)
        to_nodes[i] = INFINITY;
    for (int start = 0; start < start_count; start++)
        for (size_t first = 0; first < nodes; first++) {
            const double step = step_between(reference, starts[start], reference->nodes[first]);
            for (size_t i = 0; i < nodes && step < INFINITY; i++)
                to_nodes[i] = fmin(to_nodes[i], step + reference->between[first * nodes + i]);
        }
    for (uint32_t goal = 0; goal < count; goal++) {
        double best = INFINITY;
        for (int end = stand_at(reference, to[goal], ends); end-- > 0;) {
            for (int start = 0; start < start_count; start++)
                best = fmin(best, step_between(reference, starts[start], ends[end]));
            for (size_t i = 0; i < nodes; i++)
                if (to_nodes[i] + length_of(reference, reference->nodes[i], ends[end]) < best)
                    best = fmin(best, to_nodes[i] +
                                          step_between(reference, reference->nodes[i], ends[end]));
        }
        lengths[goal] = best;
    }
    free(to_nodes);
}
