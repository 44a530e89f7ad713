#include "plan/proxies.h"

#include <string.h>

#include "core/memory.h"
#include "core/parallel.h"
#include "plan/batch.h"
#include "plan/chebyshev.h"

/* The most samples in a subtree whose proxies one thread builds. */
#define SUBTREE_SIZE 8192
/* Stands for the moments beyond the two that are looked at, as a share of the count. */
#define UNSEEN_MOMENTS 0.1
#define UNSEEN_ON_DIAGONAL 0.9

/* Sums of T_i(u) T_j(v) over a node's samples, unweighted and weighted by value. */
typedef struct moments {
    aidw_matrix of[2];
} moments;

typedef struct builder {
    const aidw_index *index;
    const aidw_isa *isa;
    aidw_proxies *proxies;
    aidw_patch *patches; /* by node */
    int degrees;         /* two more than the top order, to see what it neglects */
    const uint32_t *subtrees;
    uint32_t subtree_count, next_subtree;
    moments *subtree_moments;
    aidw_box *subtree_charts;
    bool above_subtrees;
} builder;

static int top_order(double tolerance)
{
    return (int)aidw_clamp(round(-1.25 * log10(tolerance)), tolerance < 1e-3 ? 6 : 5,
                           AIDW_MAX_ORDER);
}

static void set_real(const aidw_proxies *proxies, unsigned char *row, int position, double value)
{
    if (proxies->real_size == sizeof(float))
        ((float *)row)[position] = (float)value;
    else
        ((double *)row)[position] = value;
}

static void sample_chart(const aidw_index *index, uint32_t sample, double chart[2])
{
    double *const *arrays = index->samples.position;
    chart[0] = arrays[0][sample];
    chart[1] = arrays[1][sample];
    if (index->space.geodetic)
        aidw_space_chart(&index->space, (double[]){chart[0], chart[1], arrays[2][sample]}, chart);
}

static bool is_finished_subtree(const builder *build, const aidw_node *node)
{
    return build->above_subtrees && node->count <= SUBTREE_SIZE;
}

/* Sets the patches below a node, and returns its box on the chart. */
static aidw_box fit_patches(builder *build, uint32_t id)
{
    const aidw_index *index = build->index;
    const aidw_node *node = &index->tree.nodes[id];
    if (is_finished_subtree(build, node))
        return build->subtree_charts[build->next_subtree++];
    if (node->children == 0 && !index->space.geodetic)
        return node->box;

    aidw_box chart = aidw_empty_box();
    for (uint32_t i = 0; node->children == 0 && i < node->count; i++) {
        double point[2];
        sample_chart(index, node->first + i, point);
        aidw_box_extend(&chart, 0, point[0]);
        aidw_box_extend(&chart, 1, point[1]);
    }
    for (uint32_t i = 0; i < node->children; i++) {
        aidw_box child = fit_patches(build, node->child + i);
        aidw_box_merge(&chart, &child);
    }
    if (node->children > 0)
        build->patches[id] = aidw_make_patch(&index->space, &chart, &node->box);
    return chart;
}

static double inverse_width(const aidw_patch *patch, int axis)
{
    return patch->half_width[axis] > 1e-300 ? 1 / patch->half_width[axis] : 0;
}

static void add_sample_moments(const builder *build, const aidw_patch *patch, aidw_run run,
                               moments *sums)
{
    const double inverse[2] = {inverse_width(patch, 0), inverse_width(patch, 1)};
    for (uint32_t done = 0; done < run.count; done += AIDW_MATRIX_SIDE) {
        int count = (int)AIDW_MIN(run.count - done, AIDW_MATRIX_SIDE);
        double places[2][AIDW_MATRIX_SIDE] = {{0}}, charges[2][AIDW_MATRIX_SIDE] = {{0}};
        for (int i = 0; i < count; i++) {
            double chart[2];
            sample_chart(build->index, run.first + done + (uint32_t)i, chart);
            places[0][i] = (chart[0] - patch->centre[0]) * inverse[0];
            places[1][i] = (chart[1] - patch->centre[1]) * inverse[1];
            charges[0][i] = aidw_sample_weight(build->index, run.first + done + (uint32_t)i);
            charges[1][i] =
                charges[0][i] * aidw_scaled_value(build->index, run.first + done + (uint32_t)i);
        }
        aidw_chebyshev_kernels_for(build->isa)
            ->add_moments(places, charges, count, build->degrees, sums->of);
    }
}

/* at[i][k]: T_i of the parent's coordinate as a series in the child's, by the recurrence. */
static void change_of_interval(const aidw_patch *parent, const aidw_patch *child, int axis,
                               int degrees, aidw_matrix *change)
{
    double slope = child->half_width[axis] * inverse_width(parent, axis);
    double shift = (child->centre[axis] - parent->centre[axis]) * inverse_width(parent, axis);
    aidw_matrix_clear(change, degrees);
    change->at[0][0] = 1;
    change->at[1][0] = shift;
    change->at[1][1] = slope;
    for (int i = 2; i < degrees; i++) {
        const double *last = change->at[i - 1];
        for (int k = 0; k < i; k++) {
            change->at[i][k] += 2 * shift * last[k] - change->at[i - 2][k];
            change->at[i][k + 1] += slope * last[k];
            change->at[i][k ? k - 1 : 1] += slope * last[k];
        }
    }
}

static void add_child_moments(const builder *build, const aidw_patch *parent,
                              const aidw_patch *child, const moments *from, moments *sums)
{
    aidw_matrix across, along, transposed;
    change_of_interval(parent, child, 0, build->degrees, &across);
    change_of_interval(parent, child, 1, build->degrees, &along);
    aidw_matrix_clear(&transposed, build->degrees);
    for (int i = 0; i < build->degrees; i++)
        for (int k = 0; k <= i; k++)
            transposed.at[k][i] = along.at[i][k];
    for (int charge = 0; charge < 2; charge++)
        aidw_transform(build->isa, &across, &from->of[charge], &transposed, build->degrees,
                       build->degrees, &sums->of[charge]);
}

/*
 * Interpolation at p nodes drops a kernel's T_p, and mistakes its T_(p+1) for -T_(p-1). The samples
 * feel that only as far as their own moments of those degrees are not 0, as for even ones they are.
 */
static double neglected_moments(const aidw_matrix *sums, const aidw_patch *patch, int order)
{
    const double(*at)[AIDW_MATRIX_SIDE] = sums->at;
    double longest = AIDW_MAX(patch->half_width[0], patch->half_width[1]), total = 0;
    if (patch->half_width[0] > 0.25 * longest)
        total += fabs(at[order][0]) +
                 0.5 * (fabs(at[order][1]) + fabs(at[order + 1][0] + at[order - 1][0]));
    if (patch->half_width[1] > 0.25 * longest)
        total += fabs(at[0][order]) +
                 0.5 * (fabs(at[1][order]) + fabs(at[0][order + 1] + at[0][order - 1]));
    return 0.5 * total;
}

/* Samples along a diagonal of their box have large moments in both coordinates at once. */
static double unseen_moments(const aidw_matrix *sums)
{
    const double(*at)[AIDW_MATRIX_SIDE] = sums->at, count = at[0][0];
    const double covariance = at[1][1] - at[1][0] * at[0][1] / count;
    const double across = 0.5 * (at[2][0] + count) - at[1][0] * at[1][0] / count;
    const double along = 0.5 * (at[0][2] + count) - at[0][1] * at[0][1] / count;
    const double correlation2 = covariance * covariance / (fabs(across * along) + 1e-9);
    return count * (UNSEEN_MOMENTS + UNSEEN_ON_DIAGONAL * AIDW_MIN(correlation2, 1));
}

static void store_level(const builder *build, const moments *sums, int level,
                        const aidw_patch *patch, aidw_proxy *proxy)
{
    const aidw_proxies *proxies = build->proxies;
    int order = proxies->orders[level];
    const aidw_chebyshev *table = aidw_chebyshev_of(order);
    for (uint32_t charge = 0; charge < 2; charge++) {
        aidw_matrix charges;
        aidw_matrix_clear(&charges, order);
        aidw_transform(build->isa, &table->transposed, &sums->of[charge], &table->to_coefficients,
                       order, order, &charges);
        unsigned char *row = aidw_proxy_row(proxies, proxy, level, charge);
        for (int a = 0; a < order; a++)
            for (int b = 0; b < order; b++)
                set_real(proxies, row, a * order + b, charges.at[a][b]);
    }
    for (int i = 0; build->index->space.geodetic && i < order * order; i++) {
        double offset[3];
        aidw_patch_offset(&build->index->space, patch, table->nodes[i / order],
                          table->nodes[i % order], offset);
        for (uint32_t axis = 0; axis < 3; axis++)
            set_real(proxies, aidw_proxy_row(proxies, proxy, level, 2 + axis), i,
                     patch->radius > 0 ? offset[axis] / patch->radius : 0);
    }
    double residue = unseen_moments(&sums->of[0]) + neglected_moments(&sums->of[0], patch, order) +
                     neglected_moments(&sums->of[1], patch, order) / build->index->values.range;
    proxy->log_residue[level] =
        (float)(log2(residue) + order * log2(AIDW_MAX(0.5 * patch->radius, 1e-300)));
}

static void gather_moments(builder *build, uint32_t id, moments *sums)
{
    const aidw_node *nodes = build->index->tree.nodes, *node = &nodes[id];
    aidw_proxy *proxy = &build->proxies->of_node[id];
    const aidw_patch *patch = &build->patches[id];
    aidw_matrix_clear(&sums->of[0], build->degrees);
    aidw_matrix_clear(&sums->of[1], build->degrees);
    aidw_run samples = {node->first, 0};
    for (uint32_t child = node->child; child < node->child + node->children; child++) {
        bool finished = is_finished_subtree(build, &nodes[child]);
        build->next_subtree += finished;
        if (nodes[child].children == 0) {
            samples.count += nodes[child].count;
            continue;
        }
        add_sample_moments(build, patch, samples, sums);
        samples = (aidw_run){nodes[child].first + nodes[child].count, 0};
        moments below;
        if (!finished)
            gather_moments(build, child, &below);
        add_child_moments(build, patch, &build->patches[child],
                          finished ? &build->subtree_moments[build->next_subtree - 1] : &below,
                          sums);
    }
    add_sample_moments(build, patch, samples, sums);
    proxy->radius = patch->radius;
    if (build->proxies->boxes)
        build->proxies->boxes[id] = patch->box;
    if (isinf(patch->radius))
        proxy->levels = 0;
    for (int level = 0; level < proxy->levels; level++)
        store_level(build, sums, level, patch, proxy);
}

static void build_subtrees(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    builder build = *(builder *)state;
    for (size_t i = begin; i < end; i++) {
        build.subtree_charts[i] = fit_patches(&build, build.subtrees[i]);
        if (build.index->tree.nodes[build.subtrees[i]].children > 0)
            gather_moments(&build, build.subtrees[i], &build.subtree_moments[i]);
    }
}

static void choose_orders(aidw_proxies *proxies, double tolerance)
{
    int top = top_order(tolerance), step = top >= 9 ? 2 : 1;
    proxies->starts[0] = 0;
    for (int level = 0; level < AIDW_PROXY_LEVELS; level++) {
        int order = top - step * (AIDW_PROXY_LEVELS - 1 - level);
        proxies->orders[level] = order;
        proxies->sizes[level] = (uint32_t)(order * order);
        proxies->starts[level + 1] = proxies->starts[level] + proxies->sizes[level];
    }
}

/* A level must save enough pairs to pay for its memory, here and against a child nearly as big. */
static int useful_levels(const aidw_proxies *proxies, const aidw_node *nodes, const aidw_node *node)
{
    uint32_t largest = 0;
    for (uint32_t i = 0; i < node->children; i++)
        largest = AIDW_MAX(largest, nodes[node->child + i].count);
    int levels = 0;
    while (levels < AIDW_PROXY_LEVELS && 2 * node->count >= 3 * proxies->sizes[levels] &&
           2 * (node->count - largest) >= proxies->sizes[levels])
        levels++;
    return levels;
}

static bool lay_out(aidw_context *context, aidw_index *index, aidw_proxies *proxies)
{
    const aidw_quadtree *tree = &index->tree;
    proxies->of_node = aidw_allocate(context, &index->arena, tree->node_count, sizeof(aidw_proxy));
    proxies->boxes = index->space.geodetic
                         ? aidw_allocate(context, &index->arena, tree->node_count, sizeof(aidw_box))
                         : NULL;
    if (context->error.status != AIDW_OK)
        return false;
    proxies->points = 0;
    for (uint32_t id = 0; id < tree->node_count; id++) {
        if (aidw_interrupted_at(context, id))
            return false;
        const aidw_node *node = &tree->nodes[id];
        int levels = node->children > 0 ? useful_levels(proxies, tree->nodes, node) : 0;
        proxies->of_node[id] = (aidw_proxy){.first_point = proxies->points, .levels = levels};
        proxies->points += proxies->starts[levels];
        if (proxies->boxes)
            proxies->boxes[id] = node->box;
    }
    size_t reals = (size_t)proxies->points * proxies->rows;
    size_t unit_reals = 2 * (size_t)proxies->starts[AIDW_PROXY_LEVELS];
    proxies->reals = aidw_allocate(context, &index->arena, reals + unit_reals + AIDW_PADDING,
                                   proxies->real_size);
    if (!proxies->reals)
        return false;
    proxies->unit_offsets = proxies->reals + reals * proxies->real_size;
    memset(proxies->unit_offsets, 0, (unit_reals + AIDW_PADDING) * proxies->real_size);
    for (int level = 0; level < AIDW_PROXY_LEVELS; level++) {
        int order = proxies->orders[level];
        const double *nodes = aidw_chebyshev_of(order)->nodes;
        for (int i = 0; i < order * order; i++) {
            set_real(proxies, aidw_unit_offsets(proxies, level, 0), i, nodes[i / order]);
            set_real(proxies, aidw_unit_offsets(proxies, level, 1), i, nodes[i % order]);
        }
    }
    return true;
}

static bool fill(aidw_context *context, builder *build)
{
    const aidw_quadtree *tree = &build->index->tree;
    aidw_arena mark = context->scratch;
    build->degrees = build->proxies->orders[AIDW_PROXY_LEVELS - 1] + 2;
    build->subtrees = aidw_quadtree_cut(context, tree, SUBTREE_SIZE, &build->subtree_count);
    build->patches = aidw_scratch(context, tree->node_count, sizeof(aidw_patch));
    build->subtree_charts = aidw_scratch(context, build->subtree_count, sizeof(aidw_box));
    build->subtree_moments = aidw_scratch(context, build->subtree_count, sizeof(moments));
    if (!build->subtree_moments ||
        !aidw_parallel_for(context, build->subtree_count, 1, build_subtrees, build))
        return false;
    if (tree->nodes[0].count > SUBTREE_SIZE) {
        moments root;
        build->above_subtrees = true;
        fit_patches(build, 0);
        build->next_subtree = 0;
        gather_moments(build, 0, &root);
    }
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

bool aidw_proxies_build(aidw_context *context, aidw_index *index, const aidw_isa *isa, bool float32)
{
    if (index->proxies)
        return true;
    aidw_arena mark = index->arena;
    aidw_proxies *proxies = aidw_allocate(context, &index->arena, 1, sizeof *proxies);
    if (!proxies)
        return false;
    proxies->real_size = float32 ? sizeof(float) : sizeof(double);
    proxies->rows = index->space.geodetic ? 5 : 2;
    choose_orders(proxies, index->options.tolerance);
    builder build = {.index = index, .isa = isa, .proxies = proxies};
    if (!lay_out(context, index, proxies) || !fill(context, &build)) {
        aidw_release_to(context, &index->arena, mark);
        return false;
    }
    index->proxies = proxies;
    return true;
}
