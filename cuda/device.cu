// A job's memory on the device, and the transfers and launches of each step.
#include <algorithm>

#include "nearest.cuh"
#include "queues.cuh"
#include "resident.cuh"
#include "walks.cuh"
#include "weights.cuh"

using aidw::download;
using aidw::upload;

struct aidw_device {
    aidw_context *context = nullptr;
    aidw_device_job job{};
    aidw_device_power power{};
    aidw::device_memory memory;
    aidw::launch_job launch{};
    uint32_t most_searched = 0;
};

namespace
{

constexpr size_t most_list_entries = size_t{1} << 22;
// A pair in a search takes no power: in float8, a tenth of the work of one in a sum.
constexpr uint32_t searched_pairs_per_summed = 10;

template <typename Step> bool guarded(aidw_context *context, const Step &step) noexcept
{
    try {
        step();
        return true;
    } catch (...) {
        return aidw::record_failure(&context->error);
    }
}

void make_room_for_targets(aidw_device &device)
{
    aidw::target_arrays &targets = device.launch.targets;
    const aidw_rules &rules = device.launch.rules;
    const size_t count = device.job.most_targets;
    for (int axis = 0; axis < device.job.index->space.dimensions; axis++)
        targets.position[axis] = device.memory.array<double>(count);
    for (double **array : {&targets.nearest2, &targets.r_obs, &targets.alpha, &targets.scale,
                           &targets.weight, &targets.weighted})
        *array = device.memory.array<double>(count);
    for (uint32_t **array : {&targets.neighbors, &targets.cursor, &targets.queue})
        *array = device.memory.array<uint32_t>(count);
    targets.scaled_mean =
        device.launch.kernel == AIDW_DEVICE_TREND ? device.memory.array<double>(count) : nullptr;
    targets.self = rules.leave_out ? device.memory.array<uint32_t>(count) : nullptr;
    targets.ends = rules.search.max_points > AIDW_DEVICE_NEIGHBORS
                       ? device.memory.array<aidw_list_end>(count)
                       : nullptr;
    targets.sum_kinds = device.memory.array<aidw::sum_kind>(count);
    targets.unfinished = device.memory.array<uint32_t>(1);
}

// One more than max_points, for the taper. A trend whose max_points limits nothing has few samples.
void make_room_for_lists(aidw_device &device)
{
    aidw::launch_job &launch = device.launch;
    const aidw_rules &rules = launch.rules;
    launch.sums_from_lists =
        launch.kernel == AIDW_DEVICE_TREND ||
        (rules.search.max_points > 0 && rules.search.max_points <= AIDW_DEVICE_NEIGHBORS);
    launch.kept =
        std::max(rules.search.k, !launch.sums_from_lists       ? 0
                                 : rules.search.max_points > 0 ? rules.search.max_points + 1
                                                               : rules.available);
    // Keeping a list in order takes about the square of its length.
    const uint32_t pairs =
        (AIDW_THREAD_PAIRS + launch.kept * launch.kept) / searched_pairs_per_summed;
    const auto fitting = static_cast<uint32_t>(
        std::min<size_t>(device.job.most_targets, most_list_entries / launch.kept));
    const bool brute = device.job.settings->search == AIDW_CUDA_BRUTE;
    device.most_searched =
        aidw_size_launch(device.power, brute, fitting, brute ? AIDW_THREAD_PAIRS : pairs).targets;
    launch.lists = device.memory.array<aidw_neighbor>(size_t{device.most_searched} * launch.kept);
}

// Returns whether the launch has left a walk unfinished.
template <typename Launch> bool leaves_unfinished(aidw_device &device, const Launch &launch)
{
    uint32_t *counter = device.launch.targets.unfinished, unfinished = 0;
    aidw::poll(device.context);
    aidw::clear(counter, 1);
    launch(device.launch);
    download(&unfinished, counter, 1);
    return unfinished > 0;
}

template <typename Launch>
void for_each_run_of_samples(aidw_device &device, uint32_t length, const Launch &run)
{
    aidw::launch_job &launch = device.launch;
    for (launch.first_sample = 0; launch.first_sample < launch.model.count;
         launch.first_sample += length) {
        aidw::poll(device.context);
        launch.sample_count = std::min(length, launch.model.count - launch.first_sample);
        run(launch);
    }
}

void search(aidw_device &device)
{
    if (device.job.settings->search == AIDW_CUDA_BRUTE) {
        // One thread takes all of a target's samples, however few the targets are.
        const uint32_t length =
            aidw_size_launch(device.power, true, device.launch.target_count, 16 * AIDW_THREAD_PAIRS)
                .sources;
        for_each_run_of_samples(device, length, aidw::search_brute);
    } else {
        for (bool more = leaves_unfinished(device, aidw::search_grid); more;)
            more = leaves_unfinished(device, aidw::continue_tree_search);
    }
    aidw::finish_search(device.launch);
}

// Sums for those of a batch's targets that need one kind of sum, and returns their number.
uint32_t sum_queue(aidw_device &device, uint32_t batch_count, aidw::sum_kind kind)
{
    aidw::launch_job &launch = device.launch;
    const uint32_t count = aidw::fill_queue(launch.targets, batch_count, kind);
    const bool float32 = kind == aidw::sum_kind::float32;
    const bool walks = launch.rules.limited || device.job.summation == AIDW_SUM_TREE;
    const bool tiled = device.job.settings->kernel == AIDW_CUDA_TILED;
    for (launch.first_target = 0; launch.first_target < count;
         launch.first_target += launch.target_count) {
        const aidw_launch_size size = aidw_size_launch(
            device.power, float32, count - launch.first_target, launch.model.count);
        launch.target_count = size.targets;
        if (!walks)
            for_each_run_of_samples(device, size.sources, [&](const aidw::launch_job &job) {
                aidw::sum_directly(job, float32, tiled);
            });
        for (bool more = walks; more;)
            more = leaves_unfinished(device, [&](const aidw::launch_job &job) {
                if (job.rules.limited)
                    aidw::continue_limited_sums(job);
                else
                    aidw::continue_tree_sums(job, float32);
            });
        aidw_count_done(device.context, size.targets);
    }
    return count;
}

template <typename T> void fetch(bool wanted, T *host, const T *device, uint32_t count)
{
    if (wanted)
        download(host, device, count);
}

} // namespace

bool aidw_device_open(aidw_context *context, const aidw_device_job *job, aidw_device **device)
{
    *device = nullptr;
    return guarded(context, [&] {
        aidw_device &opened = *(*device = new aidw_device);
        opened.context = context;
        opened.job = *job;
        opened.power = aidw::use_device(job->settings->device);
        opened.launch.model = aidw::make_resident(context, *job);
        opened.launch.rules = *job->rules;
        opened.launch.kernel = job->rules->estimator->device_kernel;
        make_room_for_targets(opened);
        make_room_for_lists(opened);
    });
}

void aidw_device_close(aidw_device *device)
{
    if (device == nullptr)
        return;
    const bool failed = device->context->error.status == AIDW_DEVICE;
    aidw::trim_residents(failed ? 0
                                : static_cast<size_t>(device->job.settings->cache_size_kb) * 1024);
    delete device;
}

bool aidw_device_search(aidw_device *device, const aidw_batch *batch, const aidw_list_end *ends)
{
    return guarded(device->context, [&] {
        aidw::launch_job &launch = device->launch;
        for (int axis = 0; axis < launch.model.space.dimensions; axis++)
            upload(launch.targets.position[axis], batch->position[axis], batch->count);
        if (launch.targets.self != nullptr)
            upload(launch.targets.self, batch->self, batch->count);
        if (ends != nullptr)
            upload(launch.targets.ends, ends, batch->count);
        for (launch.first_target = 0; launch.first_target < batch->count;
             launch.first_target += launch.target_count) {
            launch.target_count =
                std::min(batch->count - launch.first_target, device->most_searched);
            search(*device);
        }
    });
}

bool aidw_device_sum(aidw_device *device, aidw_batch *batch)
{
    return guarded(device->context, [&] {
        const aidw::target_arrays &targets = device->launch.targets;
        const aidw_result_set wanted = device->launch.rules.results;
        const bool has_sums = device->launch.kernel == AIDW_DEVICE_MEAN;
        uint32_t unsummed = batch->count;
        for (const aidw::sum_kind kind : {aidw::sum_kind::float8, aidw::sum_kind::float32})
            unsummed -= sum_queue(*device, batch->count, kind);
        aidw_count_done(device->context, unsummed);
        fetch(true, batch->nearest2, targets.nearest2, batch->count);
        fetch(has_sums, batch->weight, targets.weight, batch->count);
        fetch(has_sums, batch->weighted, targets.weighted, batch->count);
        fetch(!has_sums, batch->scaled_mean, targets.scaled_mean, batch->count);
        fetch(device->launch.rules.limited, batch->neighbors, targets.neighbors, batch->count);
        fetch((wanted & AIDW_POWER) != 0, batch->alpha, targets.alpha, batch->count);
        fetch((wanted & AIDW_SPACING) != 0, batch->r_obs, targets.r_obs, batch->count);
    });
}
