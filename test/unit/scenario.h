/* Seeded samples and targets in awkward layouts, and running the engine on them. */
#ifndef AIDW_TEST_SCENARIO_H
#define AIDW_TEST_SCENARIO_H

#include "cpu/evaluate.h"
#include "space/arrange.h"

typedef enum layout {
    UNIFORM,
    CLUSTERED,
    TIGHT_CLUSTERS, /* centimetres wide, hundreds of kilometres apart, at UTM coordinates */
    LINE,
    DIAGONAL,
    LATTICE,
    STRAY,
    RING,
    NESTED, /* denser and denser towards one corner */
    LAYOUT_COUNT
} layout;

typedef enum field { SMOOTH, NOISE, STEP, SPIKES, FIELD_COUNT } field;

typedef enum target_layout {
    AMONG_SAMPLES, /* drawn like the samples */
    OVER_BOX,
    FAR_OUTSIDE,
    DENSE_PATCH, /* many in a small square, as pixels are */
    TARGET_LAYOUT_COUNT
} target_layout;

extern const char *const layout_names[], *const field_names[], *const target_layout_names[];

typedef struct scenario {
    uint32_t sample_count, target_count;
    aidw_sample *samples;
    double *targets;
    bool geodetic;
    double middle[2]; /* of all the samples, on the earth */
    aidw_options options;
    /* Each is NULL until add_z_and_m or add_barriers. Pixels all take the first target's Z. */
    double *z, *m, *target_z;
    double (*barriers)[2];
    uint32_t barrier_vertices;
    bool goes_around;
} scenario;

double random_unit(uint64_t *state);

static inline uint32_t pick(uint64_t *state, size_t choices)
{
    return (uint32_t)(random_unit(state) * (double)choices);
}

/* Of x, y and value. */
aidw_box box_of(const aidw_sample *samples, uint32_t count);

scenario make_scenario(uint64_t seed, layout, field, target_layout, uint32_t samples,
                       uint32_t targets);
void set_options(scenario *scene, int32_t k, const char *text);
/* Spreads the scene over a square of `degrees` round a place, and makes it geodetic. */
void wrap_on_earth(scenario *scene, double longitude, double latitude, double degrees);
/* Weights are spread evenly over so many powers of two. */
void add_z_and_m(scenario *scene, uint64_t seed, double octaves);
/* Rings, one with a hole, and lines. On a lattice their vertices are lattice points too. */
void add_barriers(scenario *scene, uint64_t seed, bool on_lattice);
void free_scenario(scenario *scene);
double value_range(const scenario *scene);

typedef bool backend_function(aidw_context *, aidw_index *, const aidw_isa *, const aidw_job *,
                              aidw_report *);

/* Zero is a sensible default for each. */
typedef struct run_settings {
    aidw_summation summation;
    int threads;
    const aidw_isa *isa;
    aidw_target_kind kind;
    aidw_lattice lattice;
    const uint8_t *mask;
    backend_function *backend;
    bool (*poll)(aidw_context *);
    const double *gap;  /* for left-out samples */
    bool fits;          /* whatever the options leave out, before the job */
    aidw_output output; /* a margin is for 90% */
    bool values_only;
    bool row_by_row; /* a job for each point, of values only */
} run_settings;

/* Gives a model an output, with a usual level or question. Its new arrays are in scratch memory. */
bool set_output(aidw_context *context, aidw_output output, aidw_model *model);

typedef struct outcome {
    aidw_error error;
    aidw_results results;
    uint32_t count;
    aidw_model model; /* with rows of its own */
    aidw_report report;
    double model_ms, total_ms;
    size_t memory_peak;
} outcome;

outcome run_scenario(const scenario *scene, run_settings settings);
void free_outcome(outcome *result);

/* Over the targets that both have, as a share of the range; infinite if either failed. */
double largest_difference(const scenario *scene, const outcome *a, const outcome *b);

#endif
