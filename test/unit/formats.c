/* Stored models in every format, and options as text. */
#include <stdlib.h>

#include "check.h"
#include "core/memory.h"
#include "formats/float16.h"
#include "formats/model_io.h"
#include "formats/option_text.h"
#include "scenario.h"

typedef struct example {
    const char *options;
    aidw_output output;
    bool has_barriers;
    uint32_t oldest_format;
} example;

static const example examples[] = {
    {"", AIDW_OUTPUT_VALUE, false, 1},
    {"power=2 radius=300 duplicates=keep tolerance=0", AIDW_OUTPUT_VALUE, false, 1},
    {"trend=linear m=weight min_value=-1", AIDW_OUTPUT_VALUE, true, 2},
    {"alphas=1,2,3,4,5 z=distance z_scale=3", AIDW_OUTPUT_MARGIN, false, 2},
    {"z=covariate", AIDW_OUTPUT_MARGIN, false, 3},
    {"variogram=spherical sill=1 range=200 nugget=0", AIDW_OUTPUT_VARIANCE, true, 3},
    {"variogram=exponential,matern32 sill=1,2 range=300,50 nugget=0.1 neighbors=nearest",
     AIDW_OUTPUT_MARGIN, false, 3},
    {"trend=linear z=covariate", AIDW_OUTPUT_MARGIN, false, 4},
    {"variogram=exponential sill=1 range=200 nugget=0.1 noise_floor=0.01 m=weight m_unit=3 "
     "duplicates=keep usual_min=-1 usual_max=200",
     AIDW_OUTPUT_VALUE, true, 4},
};

/* Its bytes are on the heap and are no more than it needs, so that ASan sees any overrun. */
typedef struct stored_model {
    char *bytes;
    size_t length;
} stored_model;

static void copy_bytes(void *to, const void *from, size_t bytes)
{
    memcpy(to, from, bytes);
}

static stored_model store(aidw_model model, bool has_sections)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    model.keeps_sections = has_sections;
    const stored_model stored = {calloc(1, aidw_stored_bytes(&model)), aidw_stored_bytes(&model)};
    aidw_model placed = aidw_model_copy_to(&model, stored.bytes, copy_bytes);
    if (!aidw_model_seal(&context, &placed, stored.bytes))
        abort();
    aidw_arena_free(&context.scratch);
    return stored;
}

static aidw_status open_model(stored_model stored, aidw_model *model)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    aidw_model_verify(&context, stored.bytes, stored.length, model);
    aidw_arena_free(&context.scratch);
    return context.error.status;
}

static uint32_t format_of(stored_model stored)
{
    uint32_t format;
    memcpy(&format, stored.bytes + AIDW_FORMAT_OFFSET, sizeof format);
    return format;
}

/*
 * Whether a model that is read from one stored form, and written in the other's format, is that
 * one.
 */
static bool converts(stored_model from, stored_model to)
{
    aidw_model model;
    if (open_model(from, &model) != AIDW_OK)
        return false;
    const stored_model again = store(model, format_of(to) == 4);
    const bool same = again.length == to.length && memcmp(again.bytes, to.bytes, to.length) == 0;
    free(again.bytes);
    return same;
}

static bool refuses_every_change(stored_model stored)
{
    bool refused = true;
    aidw_model model;
    for (size_t i = AIDW_LENGTH_WORD_BYTES; i < stored.length; i++) {
        const char kept = stored.bytes[i];
        stored.bytes[i] = (char)(kept ^ 1 << i % 8);
        refused &= open_model(stored, &model) == AIDW_CORRUPT;
        stored.bytes[i] = kept;

        const stored_model cut = {memcpy(malloc(i), stored.bytes, i), i};
        refused &= open_model(cut, &model) == AIDW_CORRUPT;
        free(cut.bytes);
    }
    return refused;
}

static void check_example(const example *kind)
{
    scenario scene = make_scenario(3, UNIFORM, SMOOTH, OVER_BOX, 30, 1);
    add_z_and_m(&scene, 1, 4);
    if (kind->has_barriers)
        add_barriers(&scene, 1, false);
    set_options(&scene, AIDW_DEFAULT_K, kind->options);
    outcome built = run_scenario(&scene, (run_settings){.output = kind->output});
    if (kind->output == AIDW_OUTPUT_MARGIN && kind->oldest_format < 4) {
        built.model.scaled_margin = (aidw_scaled_margin){0};
        built.model.margin = (aidw_margin){0.9, 2.5, {0.3, 40}, {0.5, 0.25}};
    }
    built.model.srid = 2056;
    built.model.skipped = 7;
    if (kind->oldest_format > 1)
        built.model.ellipsoid.radius = 1737400;

    const stored_model fixed = store(built.model, false), sectioned = store(built.model, true);
    check(format_of(fixed) == kind->oldest_format && format_of(sectioned) == 4 &&
              converts(fixed, sectioned) && converts(sectioned, fixed),
          "'%s' goes from format %u to 4 and back", kind->options, kind->oldest_format);
    check(refuses_every_change(fixed) && refuses_every_change(sectioned),
          "'%s' is refused with any byte changed or cut off", kind->options);
    free(fixed.bytes);
    free(sectioned.bytes);
    free_outcome(&built);
    free_scenario(&scene);
}

/* Whether an option is printed with each of its values, when they all differ from the defaults. */
static bool prints_whole_list(aidw_key key)
{
    const aidw_option_rule *rule = &aidw_option_rules[key];
    aidw_options options = aidw_default_options();
    if (rule->methods == AIDW_FOR_KRIGING)
        options.variogram[0] = options.variogram[1] = AIDW_GAUSSIAN;
    options.covariate_count = rule->per_covariate ? AIDW_MOST_COVARIATES : 0;
    for (int position = 0; position < aidw_value_count(rule); position++)
        aidw_option_set(&options, key, position, 2 + position);
    char text[AIDW_MAX_OPTIONS_LENGTH];
    aidw_options_format(&options, text);
    const char *listed = strstr(text, rule->name);
    int values = 1;
    for (; listed && *listed && *listed != ' '; listed++)
        values += *listed == ',';
    return listed && values == aidw_value_count(rule);
}

/* Each number is its own nearest, and halfway to the next is a tie that goes to the even one. */
static bool rounds_every_float16(void)
{
    bool is_right = true;
    for (uint16_t bits = 0; bits < 0x7bff; bits++) {
        const double own = aidw_from_float16(bits), next = aidw_from_float16(bits + 1),
                     tie = (own + next) / 2;
        is_right &= own < next && aidw_to_float16(own) == bits &&
                    aidw_to_float16(-own) == (bits | 0x8000) &&
                    aidw_to_float16(nextafter(tie, 0)) == bits &&
                    aidw_to_float16(tie) == bits + bits % 2;
    }
    return is_right;
}

int main(void)
{
    for (size_t i = 0; i < AIDW_LENGTH(examples); i++)
        check_example(&examples[i]);
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++) {
        const aidw_option_rule *rule = &aidw_option_rules[key];
        if (aidw_value_count(rule) > 1 && rule->listing != AIDW_LIST_NEVER)
            check(prints_whole_list(key), "the list %s is printed whole", rule->name);
    }
    check(aidw_from_float16(0x3c00) == 1 && aidw_from_float16(1) == 0x1p-24 &&
              aidw_from_float16(0xfbff) == -65504 && aidw_to_float16(1 / 3.0) == 0x3555 &&
              aidw_to_float16(65520) == 0x7c00 && isnan(aidw_from_float16(aidw_to_float16(NAN))),
          "binary16 has the numbers of IEEE 754");
    check(rounds_every_float16(), "binary16 rounds to the nearest");
    return exit_status();
}
