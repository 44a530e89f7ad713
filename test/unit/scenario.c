#include "scenario.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "fit/calibration/calibrate.h"
#include "fit/fitting.h"
#include "formats/option_text.h"
#include "uncertainty/simulate.h"

#define SIDE 1000.0
#define CLUSTERS 12

const char *const layout_names[] = {"uniform", "clustered", "tight", "line",  "diagonal",
                                    "lattice", "stray",     "ring",  "nested"};
const char *const field_names[] = {"smooth", "noise", "step", "spikes"};
const char *const target_layout_names[] = {"among", "box", "far", "patch"};

/* SplitMix64. */
double random_unit(uint64_t *state)
{
    uint64_t bits = *state += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return (double)((bits ^ bits >> 31) >> 11) * 0x1p-53;
}

static void draw_point(uint64_t *state, uint64_t seed, layout shape, uint32_t number,
                       uint32_t count, double xy[2])
{
    double u = random_unit(state), v = random_unit(state);
    uint64_t cluster = seed * 1000 + (uint64_t)(random_unit(state) * CLUSTERS) * 7919;
    double bell = sqrt(-2 * log(1 - u)), turn[2] = {cos(2 * AIDW_PI * v), sin(2 * AIDW_PI * v)};
    double width = 2 + 25 * random_unit(&cluster);
    uint32_t side = (uint32_t)ceil(sqrt(count)), row = number / side;
    const double utm[2] = {500000, 5000000}, plain[2] = {u, v};
    for (int axis = 0; axis < 2; axis++) {
        double centre = random_unit(&cluster);
        const double choices[LAYOUT_COUNT] = {
            [UNIFORM] = SIDE * plain[axis],
            [CLUSTERED] = SIDE * centre + width * bell * turn[axis],
            [TIGHT_CLUSTERS] = utm[axis] + 4e5 * centre + 0.01 * width * bell * turn[axis],
            [LINE] = axis ? 7 : SIDE * u,
            [DIAGONAL] = SIDE * u * (axis ? 0.6 : 1),
            [LATTICE] = axis ? row : number % side,
            [STRAY] = number == 0 ? 0 : utm[axis] + SIDE * plain[axis],
            [RING] = SIDE * turn[axis],
            [NESTED] = SIDE * exp2(-24 * u) * fabs(turn[axis])};
        xy[axis] = choices[shape];
    }
}

static double draw_value(uint64_t *state, field kind, const aidw_sample *sample,
                         const aidw_sample *pivot, uint32_t count)
{
    double chance = random_unit(state);
    if (kind == SMOOTH)
        return 100 + 30 * sin(sample->x / 90) * cos(sample->y / 70) + chance;
    if (kind == STEP)
        return sample->x + 0.3 * sample->y > pivot->x + 0.3 * pivot->y;
    return kind == NOISE ? chance : (chance * count < 12) * 1000.0;
}

aidw_box box_of(const aidw_sample *samples, uint32_t count)
{
    aidw_box box = aidw_empty_box();
    for (uint32_t i = 0; i < count; i++) {
        aidw_box_extend(&box, 0, samples[i].x);
        aidw_box_extend(&box, 1, samples[i].y);
        aidw_box_extend(&box, 2, samples[i].value);
    }
    return box;
}

scenario make_scenario(uint64_t seed, layout shape, field kind, target_layout where,
                       uint32_t samples, uint32_t targets)
{
    scenario scene = {.sample_count = samples,
                      .target_count = targets,
                      .samples = calloc(samples, sizeof(aidw_sample)),
                      .targets = calloc(targets, 2 * sizeof(double)),
                      .options = aidw_default_options()};
    uint64_t state = seed;
    for (uint32_t i = 0; i < samples; i++)
        draw_point(&state, seed, shape, i, samples, (double *)&scene.samples[i]);
    for (uint32_t i = 0; i < samples; i++)
        scene.samples[i].value =
            draw_value(&state, kind, &scene.samples[i], &scene.samples[samples / 2], samples);

    uint32_t strays = shape == STRAY && samples > 1;
    aidw_box box = box_of(scene.samples + strays, samples - strays);
    double side = fmax(fmax(box.high[0] - box.low[0], box.high[1] - box.low[1]), 1);
    double corner[2] = {1.4 * random_unit(&state) - 0.2, 1.4 * random_unit(&state) - 0.2};
    for (uint32_t i = 0; i < targets; i++) {
        double *xy = scene.targets + 2 * (size_t)i, reach = exp2(6 * random_unit(&state));
        draw_point(&state, seed, shape, 1 + i % samples, samples, xy);
        for (int axis = 0; axis < 2; axis++) {
            double u = random_unit(&state);
            if (where == OVER_BOX)
                xy[axis] = box.low[axis] + side * u;
            else if (where == FAR_OUTSIDE)
                xy[axis] = box.low[axis] + side * (0.5 + 2 * reach * (u - 0.5));
            else if (where == DENSE_PATCH)
                xy[axis] = box.low[axis] + side * (corner[axis] + 0.08 * u);
            else if (shape == LATTICE)
                xy[axis] += 0.5 * floor(3 * u);
        }
    }
    return scene;
}

void set_options(scenario *scene, int32_t k, const char *text)
{
    aidw_error error = {.status = AIDW_OK};
    if (!aidw_options_parse(&k, text, strlen(text), AIDW_NO_VARIOGRAM, &scene->options, &error)) {
        fprintf(stderr, "%s: %s\n", text, error.message);
        abort();
    }
}

void wrap_on_earth(scenario *scene, double longitude, double latitude, double degrees)
{
    aidw_box box = box_of(scene->samples, scene->sample_count);
    double factor = degrees / fmax(fmax(box.high[0] - box.low[0], box.high[1] - box.low[1]), 1);
    for (size_t i = 0; i < (size_t)scene->sample_count + scene->target_count; i++) {
        double *xy = i < scene->sample_count ? (double *)&scene->samples[i]
                                             : scene->targets + 2 * (i - scene->sample_count);
        xy[0] = longitude + (xy[0] - aidw_box_centre(&box, 0)) * factor;
        xy[1] = latitude + (xy[1] - aidw_box_centre(&box, 1)) * factor;
        aidw_normalise_lonlat(&xy[0], &xy[1]);
    }
    double sum[3] = {0, 0, 0};
    for (uint32_t i = 0; i < scene->sample_count; i++) {
        const double east = scene->samples[i].x * M_PI / 180,
                     north = scene->samples[i].y * M_PI / 180;
        sum[0] += cos(north) * cos(east);
        sum[1] += cos(north) * sin(east);
        sum[2] += sin(north);
    }
    scene->middle[0] = atan2(sum[1], sum[0]) * 180 / M_PI;
    scene->middle[1] = atan2(sum[2], hypot(sum[0], sum[1])) * 180 / M_PI;
    scene->geodetic = true;
}

void add_z_and_m(scenario *scene, uint64_t seed, double octaves)
{
    scene->z = calloc(scene->sample_count, sizeof(double));
    scene->m = calloc(scene->sample_count, sizeof(double));
    scene->target_z = calloc(scene->target_count, sizeof(double));
    for (uint32_t i = 0; i < scene->sample_count; i++) {
        scene->z[i] = 50 * random_unit(&seed);
        scene->m[i] = 0.01 * exp2(octaves * random_unit(&seed));
    }
    for (uint32_t i = 0; i < scene->target_count; i++)
        scene->target_z[i] = 70 * random_unit(&seed) - 10;
}

static void add_vertex(scenario *scene, double x, double y, bool on_lattice)
{
    double *vertex = scene->barriers[scene->barrier_vertices];
    vertex[0] = on_lattice ? round(x) : x;
    vertex[1] = on_lattice ? round(y) : y;
    scene->barrier_vertices +=
        scene->barrier_vertices == 0 || vertex[0] != vertex[-2] || vertex[1] != vertex[-1];
}

void add_barriers(scenario *scene, uint64_t seed, bool on_lattice)
{
    enum { LINES = 6, VERTICES = 20 };
    const aidw_box box = box_of(scene->samples, scene->sample_count);
    const double side = fmax(fmax(box.high[0] - box.low[0], box.high[1] - box.low[1]), 12);
    scene->barriers = calloc((size_t)LINES * (VERTICES + 2), sizeof *scene->barriers);
    /* An island, its lake, another island, a coast right across, and two faults. */
    const double rings[3][3] = {{0.3, 0.3, 0.25}, {0.3, 0.3, 0.12}, {0.75, 0.7, 0.15}};
    for (int line = 0; line < LINES; line++) {
        const double *first = scene->barriers[scene->barrier_vertices];
        for (int i = 0; i < VERTICES; i++) {
            const double along = i / (VERTICES - 1.0), wobble = random_unit(&seed),
                         turn = 2 * AIDW_PI * i / VERTICES;
            double at[2] = {line == 3 ? 1.4 * along - 0.2 : 0.1 * line + 0.4 * along,
                            (line == 3 ? 0.8 : 0.15 * line - 0.5) + 0.1 * wobble};
            for (int axis = 0; axis < 2 && line < 3; axis++)
                at[axis] = rings[line][axis] +
                           rings[line][2] * (0.7 + 0.3 * wobble) * (axis ? sin(turn) : cos(turn));
            add_vertex(scene, box.low[0] + side * at[0], box.low[1] + side * at[1], on_lattice);
        }
        if (line < 3)
            add_vertex(scene, first[0], first[1], false);
        add_vertex(scene, NAN, NAN, false);
    }
}

void free_scenario(scenario *scene)
{
    free(scene->z);
    free(scene->m);
    free(scene->target_z);
    free(scene->barriers);
    free(scene->samples);
    free(scene->targets);
}

double value_range(const scenario *scene)
{
    aidw_box box = box_of(scene->samples, scene->sample_count);
    return box.high[2] > box.low[2] ? box.high[2] - box.low[2] : 1;
}

static aidw_results new_results(size_t count, bool values_only)
{
    aidw_results results = {.value = calloc(count, sizeof(double))};
    aidw_prefer_huge_pages(results.value, count * sizeof(double));
    if (!values_only) {
        results.alpha = calloc(count, sizeof(double));
        results.r_obs = calloc(count, sizeof(double));
        results.nearest = calloc(count, sizeof(double));
        results.neighbors = calloc(count, sizeof(uint32_t));
    }
    return results;
}

/* Writes a place's attributes, and returns their end. Its covariates are made up from its Z. */
static double *write_attributes(const aidw_options *options, double z, double *next)
{
    if (options->z)
        *next++ = z;
    for (int i = 0; i < options->covariate_count; i++)
        *next++ = sin(z * (i + 1));
    return next;
}

/* Returns NULL if the model needs none. */
static double *attributes_of_targets(const scenario *scene)
{
    const size_t width = aidw_attribute_count(&scene->options);
    if (width == 0)
        return NULL;
    double *attributes = calloc(scene->target_count, width * sizeof *attributes);
    for (uint32_t i = 0; i < scene->target_count; i++)
        write_attributes(&scene->options, scene->target_z[i], attributes + i * width);
    return attributes;
}

static double *rows_of(const scenario *scene)
{
    double *rows = malloc(aidw_rows_bytes(&scene->options, scene->sample_count)), *next = rows;
    aidw_prefer_huge_pages(rows, aidw_rows_bytes(&scene->options, scene->sample_count));
    for (uint32_t i = 0; i < scene->sample_count; i++) {
        memcpy(next, &scene->samples[i], sizeof(aidw_sample));
        next += 3;
        next = write_attributes(&scene->options, scene->z ? scene->z[i] : 0, next);
        if (scene->options.m)
            *next++ = scene->m[i];
    }
    return rows;
}

bool set_output(aidw_context *context, aidw_output output, aidw_model *model)
{
    if (output == AIDW_OUTPUT_MARGIN)
        return aidw_calibrate_margin(context, model, 0.9);
    if (output != AIDW_OUTPUT_VALUE && output != AIDW_OUTPUT_VARIANCE) {
        aidw_calibration *calibration = aidw_scratch(context, 1, sizeof *calibration);
        if (!calibration || !aidw_calibrate(context, model, calibration))
            return false;
        aidw_give_calibration(calibration, model);
    }
    if (output == AIDW_OUTPUT_REALISATION)
        return aidw_simulate(context, 1, true, model);
    model->output = output;
    model->question.probability = output == AIDW_OUTPUT_QUANTILE ? 0.9 : 0;
    model->question.threshold = output == AIDW_OUTPUT_PROBABILITY ? 0.5 : 0;
    return true;
}

static bool finish_model(aidw_context *context, const run_settings *settings, const aidw_isa *isa,
                         aidw_model *model)
{
    if (settings->fits && !aidw_fit_model(context, isa, true, model, &(aidw_findings){0}))
        return false;
    return set_output(context, settings->output, model);
}

outcome run_scenario(const scenario *scene, run_settings settings)
{
    aidw_context context;
    aidw_context_init(&context, settings.threads ? settings.threads : 2, SIZE_MAX);
    context.poll = settings.poll;
    outcome result = {.model = aidw_empty_model(&scene->options)};
    result.model.geodetic = scene->geodetic;
    result.model.count = scene->sample_count;
    result.model.rows = rows_of(scene);
    result.model.barriers = scene->barriers;
    result.model.goes_around = scene->goes_around;
    result.model.barrier_vertices = scene->barrier_vertices;
    double *rows = rows_of(scene), *attributes = attributes_of_targets(scene);
    const size_t stride = settings.kind == AIDW_POINTS ? aidw_attribute_count(&scene->options) : 0;
    aidw_job job = {.kind = settings.kind,
                    .count = scene->target_count,
                    .xy = settings.kind == AIDW_POINTS ? scene->targets : NULL,
                    .attributes = {attributes, stride},
                    .gaps = {settings.gap, 0},
                    .lattice = settings.lattice,
                    .mask = settings.mask,
                    .summation = settings.summation};
    aidw_index index = {.count = 0};
    const aidw_isa *isa = settings.isa ? settings.isa : aidw_available_isa(0);
    double start = aidw_now_ms();
    if (aidw_model_build(&context, rows, &result.model) &&
        finish_model(&context, &settings, isa, &result.model)) {
        if (job.kind == AIDW_LEFT_OUT)
            job.attributes = aidw_left_out_job(&result.model, job.results).attributes;
        result.model_ms = aidw_now_ms() - start;
        if (job.kind != AIDW_POINTS)
            job.count = job.kind == AIDW_PIXELS ? job.lattice.width * job.lattice.height
                                                : (uint32_t)result.model.count;
        result.count = job.count;
        job.results = result.results = new_results(job.count, settings.values_only);
        bool indexed = aidw_index_build(&context, &result.model, &index);
        result.report.index_ms = aidw_now_ms() - start - result.model_ms;
        backend_function *backend = settings.backend ? settings.backend : aidw_cpu_evaluate;

        if (indexed && !settings.row_by_row)
            backend(&context, &index, isa, &job, &result.report);
        for (size_t i = 0; indexed && settings.row_by_row && i < job.count; i++) {
            const aidw_job row = {.count = 1,
                                  .xy = job.xy + 2 * i,
                                  .attributes = {attributes ? attributes + i * stride : NULL, 0},
                                  .results = {.value = job.results.value + i},
                                  .summation = job.summation};
            backend(&context, &index, isa, &row, &result.report);
        }
    }
    free(rows);
    free(attributes);
    aidw_index_free(&index);
    aidw_arena_free(&context.scratch);
    result.total_ms = aidw_now_ms() - start;
    result.memory_peak = context.memory_peak;
    result.error = context.error;
    return result;
}

void free_outcome(outcome *result)
{
    free(result->model.rows);
    free(result->results.value);
    free(result->results.alpha);
    free(result->results.r_obs);
    free(result->results.nearest);
    free(result->results.neighbors);
}

double largest_difference(const scenario *scene, const outcome *a, const outcome *b)
{
    double largest = a->error.status == AIDW_OK && b->error.status == AIDW_OK ? 0 : INFINITY;
    for (uint32_t i = 0; i < AIDW_MIN(a->count, b->count) && largest < INFINITY; i++) {
        double difference = fabs(a->results.value[i] - b->results.value[i]);
        largest = isnan(difference) ? INFINITY : fmax(largest, difference);
    }
    return largest / value_range(scene);
}
