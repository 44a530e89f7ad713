#include "cpu/tree/expansion.h"

#include "cpu/direct/block_sum.h"

/* Shares of the tolerance for one expansion's estimates. */
#define SPACE_BUDGET 1.0
#define POWER_BUDGET 0.5
#define ROUNDING_BUDGET 0.25
#define PRUNING_BUDGET 0.01 /* for each coefficient left out */

/*
 * Costs, in pairs of the direct sum. To measure them again, profile the raster of `make bench
 * BENCH=gdal`: compress() is the setup, evaluate() the targets, and expand() the terms.
 */
#define PAIRS_PER_SETUP 12000.0
#define PAIRS_PER_TARGET 14.0 /* for up to so many nodes: */
#define NODES_PER_TARGET_COST 48
#define PAIRS_PER_TERM 0.14
/*
 * An expansion is used only if it costs under 70% of the direct sum, because splitting the box
 * could save as much.
 */
#define WORTHWHILE_SHARE 0.7

#define LN2 0.69314718055994531
/* It keeps an expansion's weights far inside the range of float32. */
#define LARGEST_LOG_WEIGHT 30

/* Per source node: its share of a target's weight, and the ratios that rule the two series. */
typedef struct shell_estimate {
    uint32_t count;
    double share[AIDW_MAX_SHELL], space_ratio[AIDW_MAX_SHELL], power_ratio[AIDW_MAX_SHELL];
    double log_reference, log_reach, pairs;
} shell_estimate;

static void estimate_shell(const aidw_index *index, const aidw_target_box *target_box,
                           double radius, const aidw_far_node *shell, shell_estimate *estimate)
{
    double nearest = INFINITY, farthest = -INFINITY, total = 1e-300, centre = 0;
    estimate->pairs = 0;
    for (uint32_t i = 0; i < estimate->count; i++) {
        double log_distance = aidw_rough_log2(shell[i].distance + radius / 2);
        double log_share = AIDW_MIN(aidw_log_share(target_box, log_distance), 60);
        estimate->share[i] = shell[i].weight * (double)exp2f((float)log_share);
        estimate->space_ratio[i] =
            0.5 * radius * exp2(-aidw_log_smoothness(&index->space, log_distance));
        estimate->pairs += AIDW_MIN(shell[i].count, index->proxies->sizes[1]);
        nearest = AIDW_MIN(nearest, shell[i].log_gap);
        farthest = AIDW_MAX(farthest, shell[i].log_span);
        total += estimate->share[i];
        centre += estimate->share[i] * 0.5 * (shell[i].log_gap + shell[i].log_span);
    }
    /* Between the middle of the shell and where its weight is. */
    double middle = 0.5 * (nearest + farthest);
    double reference = total > 1e-200 ? 0.5 * (middle + centre / total) : middle;
    double half_range = 0.5 * (target_box->extremes.alpha_high - target_box->extremes.alpha_low);
    for (uint32_t i = 0; i < estimate->count; i++)
        estimate->power_ratio[i] =
            half_range * LN2 *
            AIDW_MAX(reference - shell[i].log_gap, shell[i].log_span - reference);
    estimate->log_reference = reference;
    estimate->log_reach = AIDW_MAX(reference - nearest, farthest - reference);
}

/* Multiplies each term by its ratio, and returns their sum. */
static double next_terms(double *terms, const double *ratios, uint32_t count, double factor)
{
    double sum = 0;
    for (uint32_t i = 0; i < count; i++) {
        terms[i] *= ratios[i] * factor;
        sum += terms[i];
    }
    return sum;
}

static bool choose_orders(const aidw_workspace *work, const aidw_target_box *target_box,
                          const shell_estimate *estimate, aidw_expansion *expansion)
{
    double tolerance = work->rules->tolerance, alpha = target_box->extremes.alpha_high;
    double terms[AIDW_MAX_SHELL], amplified = 0;
    uint32_t count = estimate->count;
    for (uint32_t i = 0; i < count; i++) {
        double growth = exp2f((float)(estimate->power_ratio[i] / LN2));
        terms[i] = estimate->share[i] * growth;
        amplified += terms[i] * growth;
    }
    double epsilon = work->rules->float32 ? 1.2e-7 : 1e-15;
    if (!(amplified * epsilon <= ROUNDING_BUDGET * tolerance) ||
        estimate->log_reach * alpha > LARGEST_LOG_WEIGHT)
        return false;

    expansion->terms = 1;
    while (next_terms(terms, estimate->power_ratio, count, 1.0 / expansion->terms) >
           POWER_BUDGET * tolerance)
        if (++expansion->terms > AIDW_MAX_TERMS)
            return false;

    memcpy(terms, estimate->share, count * sizeof *terms);
    next_terms(terms, estimate->space_ratio, count, 1);
    expansion->order = 2;
    while (next_terms(terms, estimate->space_ratio, count, 1) *
               aidw_error_growth(expansion->order, alpha) >
           SPACE_BUDGET * tolerance)
        if (++expansion->order > AIDW_MAX_ORDER)
            return false;
    return true;
}

static bool pays(const aidw_expansion *expansion, double pairs, double targets)
{
    double nodes = (expansion->order * expansion->order + 15) & ~15;
    double cost = PAIRS_PER_SETUP +
                  targets * PAIRS_PER_TARGET * AIDW_MAX(nodes / NODES_PER_TARGET_COST, 1) +
                  pairs * nodes * (1 + PAIRS_PER_TERM * expansion->terms);
    return cost < WORTHWHILE_SHARE * pairs * targets;
}

static void place_nodes(const aidw_space *space, aidw_expansion *expansion)
{
    const double *nodes = aidw_chebyshev_of(expansion->order)->nodes;
    int order = expansion->order, count = order * order, padded = (count + 15) & ~15;
    for (int i = 0; i < padded; i++) {
        double offset[3] = {0, 0, 0};
        if (i < count)
            aidw_patch_offset(space, &expansion->patch, nodes[i / order], nodes[i % order], offset);
        for (int axis = 0; axis < 3; axis++)
            expansion->nodes[axis][i] = offset[axis] / expansion->reference;
    }
    for (int term = 0; term < expansion->terms; term++)
        for (int charge = 0; charge < 2; charge++)
            memset(expansion->moments[term][charge], 0, (size_t)padded * sizeof(double));
}

static void expand_list(const aidw_workspace *work, aidw_sources *sources)
{
    aidw_expansion_kernels_of(work)->expand(sources, work->index, &work->far_field->expansion);
}

static void gather_shell(aidw_workspace *work, const aidw_target_box *target_box,
                         const aidw_far_node *shell, uint32_t count)
{
    aidw_expansion *expansion = &work->far_field->expansion;
    aidw_sources *sources = &work->lists->far;
    aidw_sources_start(sources, aidw_direct_kernels_of(work), &expansion->patch.box,
                       1 / expansion->reference, false, target_box->run);
    sources->take = expand_list;
    for (uint32_t i = 0; i < count; i++)
        if (shell[i].is_sample)
            aidw_sources_add_sample(sources, work, shell[i].id);
        else
            aidw_sources_gather(sources, work, target_box, shell[i].id);
    aidw_sources_flush(sources, work);
}

static void order_by_degree(aidw_expansion *expansion)
{
    int count = 0, top = expansion->order - 1;
    for (int total = 0; total <= 2 * top; total++)
        for (int i = AIDW_MAX(total - top, 0); i <= AIDW_MIN(total, top); i++, count++) {
            expansion->degrees[count][0] = (uint8_t)i;
            expansion->degrees[count][1] = (uint8_t)(total - i);
        }
}

/* Turns values at the nodes into coefficients. Returns how many are above `negligible`. */
static int to_coefficients(const aidw_isa *isa, const aidw_expansion *expansion, double *moments,
                           double factor, double negligible)
{
    int order = expansion->order, length = 0;
    const aidw_chebyshev *table = aidw_chebyshev_of(order);
    aidw_matrix values, coefficients;
    aidw_matrix_clear(&values, order);
    aidw_matrix_clear(&coefficients, order);
    for (int a = 0; a < order; a++)
        for (int b = 0; b < order; b++)
            values.at[a][b] = moments[a * order + b] * factor;
    aidw_transform(isa, &table->to_coefficients, &values, &table->transposed, order, order,
                   &coefficients);
    for (int i = 0; i < order * order; i++) {
        moments[i] = coefficients.at[expansion->degrees[i][0]][expansion->degrees[i][1]];
        length = fabs(moments[i]) > negligible ? i + 1 : length;
    }
    return length;
}

static void compress(const aidw_workspace *work, const aidw_target_box *target_box,
                     double log_reference, aidw_expansion *expansion)
{
    const aidw_index *index = work->index;
    double half_range = 0.5 * (target_box->extremes.alpha_high - target_box->extremes.alpha_low);
    double negligible =
        PRUNING_BUDGET * work->rules->tolerance * exp2(-aidw_log_share(target_box, log_reference));
    double factor = 1;
    order_by_degree(expansion);
    expansion->longest = 0;
    for (int term = 0; term < expansion->terms; term++) {
        double(*moments)[AIDW_MAX_NODES] = expansion->moments[term];
        int counts = to_coefficients(work->isa, expansion, moments[0], factor, negligible);
        int values = to_coefficients(work->isa, expansion, moments[1], factor,
                                     negligible * index->values.interdecile_range);
        expansion->lengths[term] = AIDW_MAX(counts, values);
        expansion->longest = AIDW_MAX(expansion->longest, expansion->lengths[term]);
        factor *= 0.5 * LN2 / (term + 1);
        negligible /= half_range;
    }
}

bool aidw_expansion_apply(aidw_workspace *work, const aidw_target_box *target_box,
                          const aidw_patch *patch, const aidw_far_node *shell, uint32_t count)
{
    aidw_expansion *expansion = &work->far_field->expansion;
    shell_estimate estimate;
    estimate.count = count;
    estimate_shell(work->index, target_box, patch->radius, shell, &estimate);
    if (!choose_orders(work, target_box, &estimate, expansion) ||
        !pays(expansion, estimate.pairs, target_box->run.count))
        return false;

    expansion->patch = *patch;
    expansion->reference = exp2(estimate.log_reference);
    expansion->alpha = 0.5 * (target_box->extremes.alpha_low + target_box->extremes.alpha_high);
    expansion->alpha_high = target_box->extremes.alpha_high;
    place_nodes(&work->index->space, expansion);
    gather_shell(work, target_box, shell, count);
    compress(work, target_box, estimate.log_reference, expansion);
    if (expansion->longest > 0)
        aidw_expansion_kernels_of(work)->evaluate(expansion, &work->batch, target_box->run);
    return true;
}
