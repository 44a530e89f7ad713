#include "cost_model.h"

#include "plan/summation_choice.h"

/*
 * A launch cannot be cancelled, and a display's watchdog ends long ones, so each is kept this
 * short.
 */
#define LAUNCH_MS 20.0

/*
 * Estimates, of which none has been measured on a device. To measure them, run `make bench-gpu`:
 * its first call is the context, "index and upload" the samples, and "weighting" the pairs.
 */
#define LANES_PER_MULTIPROCESSOR 64 /* the fewest of any generation */
#define FLOAT32_INSTRUCTIONS_PER_PAIR 20
#define FLOAT8_INSTRUCTIONS_PER_PAIR 120
#define WALK_DIVERGENCE 4   /* what threads that walk the tree lose by parting ways */
#define SHARED_WALK_PAIRS 2 /* of a warp that walks as one, against those that a target needs */
#define MOST_SAMPLES_TO_SHARE 16 /* for each target */
#define SEARCHED_PAIR_SHARE 0.1  /* of the work of a pair that is summed */
#define CONTEXT_MS 400.0
#define JOB_MS 1.0
#define MS_PER_SAMPLE 1e-5
#define MS_PER_TARGET 1.2e-4 /* mostly the host's */
static const aidw_device_power unknown_device = {20, 1500000, 64};

/* From `make bench`: one thread's time for a float32 pair, and for other work in such pairs. */
#define CPU_MS_PER_PAIR 5e-7
#define CPU_FLOAT8_SLOWDOWN 4
#define CPU_MESH_SHARE 0.4 /* of the time of the pairs that a mesh replaces */
#define CPU_MESH_SHARE_ON_EARTH 0.7
#define PAIRS_PER_NEIGHBOR 6

double aidw_pairs_per_ms(aidw_device_power power, bool float32)
{
    return (double)power.multiprocessors * LANES_PER_MULTIPROCESSOR * power.clock_khz /
           (float32 ? FLOAT32_INSTRUCTIONS_PER_PAIR
                    : FLOAT8_INSTRUCTIONS_PER_PAIR * power.float8_slowdown);
}

bool aidw_device_is_faster(aidw_device_outlook outlook, const aidw_index *index,
                           const aidw_job *job, int threads)
{
    const aidw_rules rules = aidw_make_rules(index, job);
    const aidw_summation summation = aidw_choose_summation(index, job, &rules);
    const bool float32 = rules.float32 && !rules.limited,
               walks = rules.limited || summation == AIDW_SUM_TREE;
    const double pairs =
        job->count * (rules.limited
                          ? PAIRS_PER_NEIGHBOR * (double)(rules.search.k + rules.search.max_points)
                          : aidw_pairs_per_target(index, job, summation));
    /* A limited sum's neighbour takes one power, and its search's pairs take none. */
    const double summed =
        rules.limited ? (double)job->count * AIDW_MAX(rules.search.max_points, rules.search.k) +
                            SEARCHED_PAIR_SHARE * pairs
                      : pairs;
    const bool shares_walk =
        !rules.limited && index->count <= (double)MOST_SAMPLES_TO_SHARE * job->count;
    const double waste = !walks || rules.search.max_points > 0 ? 1
                         : shares_walk                         ? SHARED_WALK_PAIRS
                                                               : WALK_DIVERGENCE;
    const double device_ms =
        (outlook.has_context ? 0 : CONTEXT_MS) + JOB_MS +
        (index->device.copy ? 0 : MS_PER_SAMPLE * index->count) + MS_PER_TARGET * job->count +
        summed * waste /
            aidw_pairs_per_ms(outlook.has_context ? outlook.power : unknown_device, float32);
    const double cpu_ms = pairs * CPU_MS_PER_PAIR * (float32 ? 1 : CPU_FLOAT8_SLOWDOWN) / threads *
                          (summation == AIDW_SUM_TREE && float32
                               ? (index->space.geodetic ? CPU_MESH_SHARE_ON_EARTH : CPU_MESH_SHARE)
                               : 1);
    return outlook.may_exist && device_ms < cpu_ms;
}

aidw_launch_size aidw_size_launch(aidw_device_power power, bool float32, uint32_t targets,
                                  uint32_t sources)
{
    const double pairs = LAUNCH_MS * aidw_pairs_per_ms(power, float32);
    /* A launch takes no longer for having a block on every multiprocessor. */
    const double blocks = floor(pairs / AIDW_MIN(sources, AIDW_THREAD_PAIRS) / AIDW_CUDA_BLOCK);
    const double threads =
        AIDW_MIN(AIDW_MAX(blocks, power.multiprocessors), ceil((double)targets / AIDW_CUDA_BLOCK)) *
        AIDW_CUDA_BLOCK;
    /* Too few targets to fill the device take several slices of the sources at once. */
    const double slices = AIDW_MAX(floor(pairs / threads / AIDW_THREAD_PAIRS), 1);
    return (aidw_launch_size){(uint32_t)AIDW_MIN(threads, targets),
                              (uint32_t)AIDW_MIN(slices * AIDW_THREAD_PAIRS, sources)};
}
