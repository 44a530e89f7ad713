#include "fit/test_points/test_points.h"

#include "core/memory.h"
#include "core/statistics.h"

static void take_reading(const aidw_model *model, uint32_t row, aidw_test_points *tests,
                         uint32_t number)
{
    tests->observed[number] = aidw_model_value(model, row);
    aidw_copy_attributes(model, row, tests->attributes, number);
}

aidw_test_points *aidw_choose_test_points(aidw_context *context, const aidw_model *model,
                                          uint32_t count, const aidw_remote_samples *remote)
{
    AIDW_ASSERT(!model->options.pool_duplicates);
    const size_t attribute_count = aidw_attribute_count(&model->options);
    aidw_test_points *tests =
        aidw_scratch(context, 1, sizeof *tests + count * attribute_count * sizeof(double));
    if (!tests)
        return NULL;
    *tests = (aidw_test_points){.attribute_count = attribute_count};
    for (size_t i = 0; i < count; i++) {
        const uint32_t row = (uint32_t)((2 * i + 1) * model->count / (2 * (size_t)count));
        if (remote && aidw_is_remote(remote, aidw_model_row(model, row)))
            continue;
        tests->rows[tests->count] = row;
        take_reading(model, row, tests, tests->count++);
    }
    return tests;
}

void aidw_take_readings(const aidw_model *model, const uint8_t *left_out, const aidw_places *places,
                        aidw_test_points *tests)
{
    for (uint32_t i = 0; i < tests->count; i++) {
        const uint32_t first = aidw_first_row(places, tests->rows[i]),
                       count = aidw_first_row(places, tests->rows[i] + 1) - first;
        const uint32_t drawn = first + (uint32_t)(aidw_even_share(7 * (size_t)i) * count),
                       row = left_out && left_out[drawn] ? first : drawn;
        take_reading(model, row, tests, i);
    }
}

bool aidw_locate_test_points(aidw_context *context, const aidw_index *index,
                             aidw_test_points *tests)
{
    const aidw_arena mark = context->scratch;
    const uint32_t *positions = aidw_positions_of_rows(context, index);
    if (!positions)
        return false;
    for (uint32_t i = 0; i < tests->count; i++)
        tests->positions[i] = positions[tests->rows[i]];
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

aidw_job aidw_test_job(const aidw_index *index, const aidw_test_points *tests, aidw_results results)
{
    /* Test points that are all the samples are a plain cross-validation, which is much faster. */
    const bool is_plain = !tests->has_gaps && tests->count == index->count;
    return (aidw_job){.kind = AIDW_LEFT_OUT,
                      .count = tests->count,
                      .attributes = aidw_test_attributes(tests),
                      .subset = is_plain ? NULL : tests->positions,
                      .gaps = {tests->has_gaps ? tests->gaps : NULL, 1},
                      .gaps_ignore_z = tests->gaps_ignore_z,
                      .results = results,
                      .index_is_kept = true};
}
