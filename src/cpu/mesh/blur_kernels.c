/*
 * Turns a mesh's charges into the planes that targets read: by restriction up the pyramid of grids,
 * a Gaussian blur on each, and prolongation down again.
 */

#include <stdlib.h>

#include "cpu/mesh/factors.h"

#define BLUR_WAYS 4
#define LINE_FLOATS (2 * AIDW_WIDEST_GRID + AIDW_BLUR_RUN + 16)
#define MOST_ROWS (2 * STENCIL + 1)

_Static_assert(2 * BLUR_WAYS * LANES <= AIDW_BLUR_RUN &&
                   BLUR_WAYS + AIDW_MOST_TAPS - 2 <= AIDW_HALO,
               "a blur would leave its grid");

INLINE int row_floats(const aidw_grid *grid)
{
    return 2 * (2 * grid->reach[0] + 1);
}

INLINE float *row_of(const aidw_grid *grid, int plane, int row)
{
    return aidw_grid_at(grid, plane, -grid->reach[0], row);
}

typedef struct weighted_rows {
    int count;
    const float *rows[MOST_ROWS];
    float weights[MOST_ROWS];
} weighted_rows;

INLINE void include_row(weighted_rows *sum, const float *row, float weight)
{
    sum->rows[sum->count] = row;
    sum->weights[sum->count++] = weight;
}

INLINE void add_up_vectors(int ways, const weighted_rows *sum, ptrdiff_t first, float *restrict to)
{
    vreal totals[WAYS] = {{0}};
    for (int i = 0; i < sum->count; i++)
        EACH (way, ways) {
            totals[way] = multiply_add(load(sum->rows[i] + first + (ptrdiff_t)way * LANES),
                                       splat(sum->weights[i]), totals[way]);
        }
    EACH (way, ways)
        store(to + first + (ptrdiff_t)way * LANES, totals[way]);
}

/* Writes whole vectors. */
static void add_up(const weighted_rows *sum, int floats, float *to)
{
    int first = 0;
    for (; first + (WAYS - 1) * LANES < floats; first += WAYS * LANES)
        add_up_vectors(WAYS, sum, first, to);
    for (; first < floats; first += LANES)
        add_up_vectors(1, sum, first, to);
}

/* Adds the charges of a grid to the next. */
static void coarsen(const float *taps, const aidw_grid *fine, const aidw_grid *coarse)
{
    const int margin = 4 * STENCIL;
    const int columns = (fine->reach[0] + STENCIL) / AIDW_COARSENING;
    const int rows = (fine->reach[1] + STENCIL) / AIDW_COARSENING;
    _Alignas(64) float line[LINE_FLOATS] = {0}, filtered[LINE_FLOATS];
    weighted_rows across = {.count = 0};
    for (int tap = -STENCIL; tap <= STENCIL; tap++) {
        const ptrdiff_t column = fine->reach[0] - AIDW_COARSENING * columns + tap;
        include_row(&across, line + margin + 2 * column, taps[abs(tap)]);
    }
    for (int row = -rows; row <= rows; row++) {
        weighted_rows down = {.count = 0};
        for (int tap = -STENCIL; tap <= STENCIL; tap++)
            if (abs(AIDW_COARSENING * row + tap) <= fine->reach[1])
                include_row(&down, row_of(fine, 0, AIDW_COARSENING * row + tap), taps[abs(tap)]);
        add_up(&down, row_floats(fine), line + margin);
        add_up(&across, 2 * (2 * AIDW_COARSENING * columns + 1), filtered);
        float *to = aidw_grid_at(coarse, 0, -columns, row);
        for (ptrdiff_t i = 0; i <= 2 * (ptrdiff_t)columns; i++)
            EACH (charge, 2)
                to[2 * i + charge] += filtered[2 * i * AIDW_COARSENING + charge];
    }
}

/* In floats: from a block's node or result to the next along its line, and to its twin. */
typedef struct block_steps {
    ptrdiff_t next, twin;
} block_steps;

/* Keeps gcc from working out all of a block's addresses or taps ahead, and spilling them. */
#define OPAQUE(pointer) __asm__ volatile("" : "+r"(pointer))

/*
 * Blurs two lines of BLUR_WAYS results each, which are `spacing` taps apart. Each node is loaded
 * once for all the results of its line, and each tap stays in a register until it has served them
 * all.
 */
INLINE void blur_block(int reach, int spacing, const float *taps, const float *from,
                       block_steps from_steps, float *restrict to, block_steps to_steps)
{
    vreal sums[BLUR_WAYS][2] = {{{0}}};
    EACH (phase, spacing) {
        vreal weights[BLUR_WAYS] = {{0}};
        const float *node = from + (phase - reach) * from_steps.next;
        UNROLLED
        for (int place = phase - reach; place <= reach + (BLUR_WAYS - 1) * spacing;
             place += spacing) {
            EACH (step, BLUR_WAYS - 1)
                weights[BLUR_WAYS - 1 - step] = weights[BLUR_WAYS - 2 - step];
            OPAQUE(taps);
            if (place <= reach)
                weights[0] = splat(taps[abs(place)]);
            EACH (twin, 2) {
                const vreal charges = in_register(load(node + twin * from_steps.twin));
                EACH (way, BLUR_WAYS)
                    if (abs(place - way * spacing) <= reach)
                        sums[way][twin] = multiply_add(charges, weights[way], sums[way][twin]);
            }
            node += spacing * from_steps.next;
            OPAQUE(node);
        }
    }
    EACH (way, BLUR_WAYS)
        EACH (twin, 2)
            store(to + way * to_steps.next + twin * to_steps.twin, sums[way][twin]);
}

INLINE void blur_plane(int plane, const aidw_mesh *mesh, int number, float (*lines)[LINE_FLOATS])
{
    const aidw_grid charges = mesh->levels[number].charges, blurred = mesh->levels[number].blurred;
    const int reach = AIDW_BLUR_REACH(IS_ROUGH, plane), margin = (2 * reach + 15) / 16 * 16;
    const float exponent = mesh->tables->rates[number * PER_LEVEL + plane] * mesh->smoothing2;
    const float smoothed = exponent < 25 ? expf(-exponent) : 0, *down = mesh->tables->blurs[plane];
    float across[AIDW_MOST_TAPS];
    for (int tap = 0; tap <= reach; tap++)
        across[tap] = down[tap] * smoothed;
    for (int row = -blurred.reach[1]; row <= blurred.reach[1]; row += BLUR_WAYS) {
        const float *from = aidw_grid_at(&charges, 0, -blurred.reach[0], row) - margin;
        for (int i = 0; i < margin + row_floats(&blurred) + 2 * reach; i += 2 * LANES)
            blur_block(reach, 1, down, from + i, (block_steps){charges.stride, LANES}, lines[0] + i,
                       (block_steps){LINE_FLOATS, LANES});
        for (int way = 0; way < BLUR_WAYS && row + way <= blurred.reach[1]; way++)
            for (int i = 0; i < row_floats(&blurred); i += 2 * BLUR_WAYS * LANES)
                blur_block(reach, LANES / 2, across, lines[way] + margin + i,
                           (block_steps){2, BLUR_WAYS * LANES},
                           row_of(&blurred, plane, row + way) + i,
                           (block_steps){LANES, BLUR_WAYS * LANES});
    }
}

/* The nodes of a coarse line, `step` floats apart, that make up one node of the finer grid. */
INLINE weighted_rows parents_of(const float *taps, int node, const float *centre, ptrdiff_t step)
{
    weighted_rows parents;
    parents.count = 0;
    const int last =
        (node + STENCIL + AIDW_COARSENING * AIDW_WIDEST_GRID) / AIDW_COARSENING - AIDW_WIDEST_GRID;
    for (int parent = last; node - AIDW_COARSENING * parent <= STENCIL; parent--)
        include_row(&parents, centre + parent * step, taps[abs(node - AIDW_COARSENING * parent)]);
    return parents;
}

/* Gives each row of a coarse plane the columns of the finer grid, in that grid's spare plane. */
static void widen(const float *taps, const aidw_grid *coarse, int plane, const aidw_grid *fine,
                  int spare)
{
    const int rows = (fine->reach[1] + STENCIL) / AIDW_COARSENING;
    for (int phase = 0; phase < AIDW_COARSENING; phase++) {
        const int first = phase - fine->reach[0],
                  count = (fine->reach[0] - first) / AIDW_COARSENING + 1;
        weighted_rows parents = parents_of(taps, first, aidw_grid_at(coarse, plane, 0, -rows), 2);
        for (int row = -rows; row <= rows; row++) {
            float line[LINE_FLOATS], *to = aidw_grid_at(fine, spare, first, row);
            add_up(&parents, 2 * count, line);
            for (int i = 0; i < parents.count; i++)
                parents.rows[i] += coarse->stride;
            for (ptrdiff_t i = 0; i < count; i++)
                memcpy(to + 2 * i * AIDW_COARSENING, line + 2 * i, 2 * sizeof *line);
        }
    }
}

/* One tabulated power, from the top level down. Its factors are LANES apart. */
static void merge(const aidw_mesh *mesh, int power, const real *factors)
{
    const float *taps = mesh->tables->coarsening;
    const int lowest = power == mesh->highest_place ? 0 : AIDW_TABLE_LEVEL;
    for (int number = mesh->level_count - 1, above = power; number >= lowest; number--) {
        const aidw_mesh_level *level = &mesh->levels[number];
        const aidw_grid *merged = &level->merged;
        const bool is_top = number == mesh->level_count - 1;
        const int first = number * PER_LEVEL, spare = aidw_merged_powers(mesh, number);
        const int plane = number < AIDW_TABLE_LEVEL ? 0 : power;
        if (!is_top)
            widen(taps, &level[1].merged, above, merged, spare);
        above = plane;
        for (int row = -merged->reach[1]; row <= merged->reach[1]; row++) {
            weighted_rows sum = parents_of(taps, row, row_of(merged, spare, 0), merged->stride);
            sum.count = is_top ? 0 : sum.count;
            for (int j = 0; j < PER_LEVEL && first + j < mesh->gaussian_count; j++)
                include_row(&sum, row_of(&level->blurred, j, row),
                            factors[(size_t)(first + j) * LANES]);
            add_up(&sum, row_floats(merged), row_of(merged, plane, row));
        }
    }
}

void aidw_blur_grids(const aidw_mesh *mesh)
{
    _Alignas(64) float lines[BLUR_WAYS][LINE_FLOATS] = {{0}};
    for (int number = 0; number < mesh->level_count; number++) {
        if (number > 0)
            coarsen(mesh->tables->coarsening, &mesh->levels[number - 1].charges,
                    &mesh->levels[number].charges);
        EACH (plane, PER_LEVEL)
            if (number * PER_LEVEL + plane < mesh->gaussian_count)
                blur_plane(plane, mesh, number, lines);
    }
    for (int first = 0; first < mesh->power_count; first += LANES) {
        const vreal places =
            smaller(lane_numbers() + (real)first, splat((real)mesh->power_count - 1));
        vreal factors[AIDW_MOST_GAUSSIANS];
        find_factors(mesh->tables,
                     mesh->alpha_high - (places - (real)mesh->highest_place) * mesh->alpha_step,
                     mesh->log_reference, mesh->gaussian_count, factors);
        for (int lane = 0; lane < LANES && first + lane < mesh->power_count; lane++)
            merge(mesh, first + lane, (const real *)factors + lane);
    }
}
