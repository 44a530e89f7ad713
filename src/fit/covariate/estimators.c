#include "fit/covariate/estimators.h"

#include "core/cholesky.h"
#include "core/memory.h"
#include "core/statistics.h"

/* Of a term's own precision. It is added to that, so that repeated terms have a solution. */
#define RIDGE 1e-11
/* Of the values' variance. A closer fit is exact but for rounding. */
#define LEAST_VARIANCE 1e-24
#define MOST_ROUNDS 50
#define SETTLED 1e-3 /* of a standard error: a step that ends the rounds */

/*
 * A slope's prior is like Student's t: most slopes are near 0, and a few are large. Its width is
 * PRIOR_ERRORS of the slope's standard error, over the root of the number of terms, so that many
 * useless terms together fit no more noise than one. The width is tuned: 1 to 4 is within 0.2% in
 * the mean RMSE of `make bench BENCH=covariates`. A normal prior is 0.6% worse there.
 */
#define PRIOR_FREEDOM 1
#define PRIOR_ERRORS 2
/* It is never wider than this, or a hint from terms that hardly vary would give a large slope. */
#define WIDEST_PRIOR 0.1
/* Of a normal prior by which a term explains about a quarter of the values' variance. */
#define WIDE_PRIOR_VARIANCE 0.25

#define RESISTANT_ROUNDS 30 /* which resolve residuals of a billionth of the usual change */

/* The weighted sums of products of a regression's lines, in the lower triangle. */
typedef struct normal_equations {
    int unknowns;
    double sums[AIDW_MOST_SLOPES + 1][AIDW_MOST_SLOPES + 1];
} normal_equations;

static void add_line(normal_equations *equations, const double *line, double weight)
{
    for (int i = 0; i <= equations->unknowns; i++)
        for (int j = 0; j <= i; j++)
            equations->sums[i][j] += weight * line[i] * line[j];
}

static double residual_of(const double *line, const double *slopes, int unknowns)
{
    double residual = line[unknowns];
    for (int i = 0; i < unknowns; i++)
        residual -= slopes[i] * line[i];
    return residual;
}

/* Sets a fit's slopes and factor, from its variance and the precision of each slope's prior. */
static void solve(const normal_equations *equations, const double *precisions, aidw_slope_fit *fit)
{
    const int size = equations->unknowns;
    for (int i = 0; i < size; i++) {
        double *row = fit->factor + (ptrdiff_t)i * size;
        for (int j = 0; j <= i; j++)
            row[j] = equations->sums[i][j] / fit->variance;
        row[i] += RIDGE * row[i] + precisions[i];
        fit->slopes[i] = equations->sums[size][i] / fit->variance;
    }
    aidw_factorise(fit->factor, size, RIDGE);
    aidw_solve_lower(fit->factor, size, fit->slopes);
    aidw_solve_upper(fit->factor, size, fit->slopes);
}

static double variance_of_slope(const aidw_slope_fit *fit, int unknowns, int unknown)
{
    double column[AIDW_MOST_SLOPES] = {0}, variance = 0;
    column[unknown] = 1;
    aidw_solve_lower(fit->factor, unknowns, column);
    for (int i = unknown; i < unknowns; i++)
        variance += column[i] * column[i];
    return variance;
}

static double mean_square(const aidw_regression *regression, double squares, double freedom)
{
    return AIDW_MAX(squares / AIDW_MAX(regression->count - freedom, 1), LEAST_VARIANCE);
}

static normal_equations unweighted_equations(const aidw_regression *regression)
{
    normal_equations equations = {.unknowns = regression->unknowns};
    for (uint32_t i = 0; i < regression->count; i++)
        add_line(&equations, aidw_line_of(regression, i), 1);
    return equations;
}

static double variance_about(const aidw_regression *regression, const double *slopes,
                             double freedom)
{
    double squares = 0;
    for (uint32_t i = 0; i < regression->count; i++)
        squares += pow(residual_of(aidw_line_of(regression, i), slopes, regression->unknowns), 2);
    return mean_square(regression, squares, freedom);
}

aidw_slope_fit aidw_least_squares(const aidw_regression *regression)
{
    const normal_equations equations = unweighted_equations(regression);
    const double none[AIDW_MOST_SLOPES] = {0};
    aidw_slope_fit fit = {.variance = 1, .freedom = regression->unknowns};
    solve(&equations, none, &fit);
    fit.variance = variance_about(regression, fit.slopes, fit.freedom);
    solve(&equations, none, &fit);
    return fit;
}

aidw_slope_fit aidw_judge_slopes(const aidw_regression *regression, const double *slopes,
                                 double freedom)
{
    const normal_equations equations = unweighted_equations(regression);
    double precisions[AIDW_MOST_SLOPES];
    for (int i = 0; i < regression->unknowns; i++)
        precisions[i] = 1 / (WIDE_PRIOR_VARIANCE + slopes[i] * slopes[i]);
    aidw_slope_fit fit = {.variance = variance_about(regression, slopes, freedom),
                          .freedom = freedom};
    solve(&equations, precisions, &fit);
    memcpy(fit.slopes, slopes, (size_t)regression->unknowns * sizeof *slopes);
    return fit;
}

double aidw_unequal_noise_factor(const aidw_regression *regression, const aidw_slope_fit *fit)
{
    const int unknowns = regression->unknowns;
    double leverages = 0, weighted = 0, squares = 0;
    for (uint32_t i = 0; i < regression->count; i++) {
        double scaled[AIDW_MOST_SLOPES], leverage = 0;
        memcpy(scaled, aidw_line_of(regression, i), (size_t)unknowns * sizeof *scaled);
        aidw_solve_lower(fit->factor, unknowns, scaled);
        for (int column = 0; column < unknowns; column++)
            leverage += scaled[column] * scaled[column];
        const double square =
            pow(residual_of(aidw_line_of(regression, i), fit->slopes, unknowns), 2);
        leverages += leverage;
        weighted += leverage * square;
        squares += square;
    }
    return fmax(weighted / leverages / (squares / regression->count), 1);
}

/* Weighs each line by how well it fits, and sets the fit's variance. */
static normal_equations reweigh(const aidw_regression *regression, double freedom,
                                aidw_slope_fit *fit)
{
    normal_equations equations = {.unknowns = regression->unknowns};
    double squares = 0;
    for (uint32_t i = 0; i < regression->count; i++) {
        const double *line = aidw_line_of(regression, i);
        const double square = pow(residual_of(line, fit->slopes, regression->unknowns), 2);
        const double weight = (freedom + 1) / (freedom + square / fit->variance);
        add_line(&equations, line, weight);
        squares += weight * square;
    }
    fit->variance = mean_square(regression, squares, fit->freedom);
    return equations;
}

static double squared_prior_width(const normal_equations *equations, int unknown, double variance)
{
    const double precision = equations->sums[unknown][unknown] / variance;
    return 1 / (1 / (WIDEST_PRIOR * WIDEST_PRIOR) +
                precision * equations->unknowns / (PRIOR_ERRORS * PRIOR_ERRORS));
}

/*
 * Each slope has a normal prior whose precision is estimated too (MacKay, 1992). A slope that the
 * contrasts clearly show widens its own prior, and so is hardly shrunk.
 */
aidw_slope_fit aidw_shrunk_slopes(const aidw_regression *regression, double freedom)
{
    const int unknowns = regression->unknowns;
    aidw_slope_fit fit = {.variance = INFINITY};
    double precisions[AIDW_MOST_SLOPES];
    for (int i = 0; i < unknowns; i++)
        precisions[i] = 1 / WIDE_PRIOR_VARIANCE;
    bool is_settled = false;
    for (int round = 0; round < MOST_ROUNDS && !is_settled; round++) {
        const aidw_slope_fit before = fit;
        const normal_equations equations = reweigh(regression, freedom, &fit);
        solve(&equations, precisions, &fit);
        fit.freedom = 0;
        is_settled = round > 0;
        for (int i = 0; i < unknowns; i++) {
            const double variance = variance_of_slope(&fit, unknowns, i), slope = fit.slopes[i];
            const double determined = aidw_clamp(1 - precisions[i] * variance, 0, 1);
            fit.freedom += determined;
            const double width = squared_prior_width(&equations, i, fit.variance);
            precisions[i] = (determined + PRIOR_FREEDOM) / (slope * slope + PRIOR_FREEDOM * width);
            is_settled &= fabs(slope - before.slopes[i]) <= SETTLED * sqrt(variance);
        }
    }
    return fit;
}

/* Divides a column by the median size of its numbers that are not 0, and returns that. */
static double rescale(aidw_regression *regression, int column, double *work)
{
    size_t count = 0;
    for (uint32_t i = 0; i < regression->count; i++) {
        work[count] = fabs(aidw_line_of(regression, i)[column]);
        count += work[count] > 0;
    }
    const double unit = count > 0 ? AIDW_MAX(aidw_quantile(work, count, 0.5), 1e-50) : 1;
    for (uint32_t i = 0; i < regression->count; i++)
        aidw_line_of(regression, i)[column] /= unit;
    return unit;
}

/* Shortens each line whose rises are larger than usual, which bounds its pull on the slopes. */
static void bound_leverage(aidw_regression *regression)
{
    const int unknowns = regression->unknowns;
    for (uint32_t i = 0; i < regression->count; i++) {
        double *line = aidw_line_of(regression, i), length = 0;
        for (int column = 0; column < unknowns; column++)
            length = hypot(length, line[column]);
        const double excess = AIDW_MAX(length / sqrt(unknowns), 1);
        for (int column = 0; column <= unknowns; column++)
            line[column] /= excess;
    }
}

/* It takes the least sum of absolute residuals. For one term, that is close to a median slope. */
bool aidw_resistant_slopes(aidw_context *context, aidw_regression *regression, double *slopes)
{
    const int unknowns = regression->unknowns;
    double *work = aidw_scratch(context, regression->count, sizeof *work);
    if (!work)
        return false;
    double units[AIDW_MOST_SLOPES + 1];
    for (int column = 0; column <= unknowns; column++)
        units[column] = rescale(regression, column, work);
    bound_leverage(regression);

    const double none[AIDW_MOST_SLOPES] = {0};
    aidw_slope_fit fit = {.variance = 1};
    for (int round = 0; round < RESISTANT_ROUNDS; round++) {
        /* The floor falls slowly, or a line that fits by chance would hold the slopes. */
        const double floor = ldexp(1, -round);
        normal_equations equations = {.unknowns = unknowns};
        for (uint32_t i = 0; i < regression->count; i++) {
            const double *line = aidw_line_of(regression, i);
            add_line(&equations, line,
                     1 / AIDW_MAX(fabs(residual_of(line, fit.slopes, unknowns)), floor));
        }
        solve(&equations, none, &fit);
    }
    for (int i = 0; i < unknowns; i++)
        slopes[i] = fit.slopes[i] * units[unknowns] / units[i];
    return true;
}
