// A job's memory on the device, and the transfers and launches of each step.
#include <algorithm>

#include "nearest.cuh"
#include "weights.cuh"

using aidw::download;
using aidw::upload;

struct aidw_device {
    aidw_context *context = nullptr;
    aidw_device_job job{};
    aidw::device_memory memory;
    aidw::search_job search{};
    aidw::sum_job sum{};
    aidw_task *tasks = nullptr;
    uint32_t *list = nullptr;
    uint32_t most_searched = 0;
    bool narrowed = false;
    double targets_per_search = 1024, pairs_per_search = 1e6;
};

namespace
{

constexpr size_t most_list_entries = size_t{1} << 22;

template <typename Step> bool guarded(aidw_context *context, const Step &step) noexcept
{
    try {
        step();
        return true;
    } catch (...) {
        return aidw::record_failure(&context->error);
    }
}

void poll(const aidw_device &device)
{
    if (aidw_interrupted(device.context))
        throw aidw::stopped{};
}

// In pieces, as a large model's arrays take longer to copy than a cancel may wait.
template <typename T> T *put(aidw_device &device, const T *host, size_t count, size_t room)
{
    constexpr size_t piece = (size_t{32} << 20) / sizeof(T);
    T *array = device.memory.array<T>(room);
    for (size_t done = 0; done < count; done += piece) {
        poll(device);
        upload(array + done, host + done, std::min(piece, count - done));
    }
    return array;
}

void put_samples(aidw_device &device)
{
    const aidw_index &index = *device.job.index;
    const size_t count = index.count, sources = device.job.sources;
    aidw::sum_job &sum = device.sum;
    for (int axis = 0; axis < index.space.dimensions; axis++)
        sum.samples.position[axis] = sum.wide.position[axis] =
            put(device, index.samples.position[axis], count, sources);
    sum.samples.value = put(device, index.samples.value, count, count);
    for (int axis = 0; axis < 2 && device.job.rules->max_points > 0; axis++)
        sum.samples.given[axis] = aidw_space_is_plain(&index.space)
                                      ? sum.samples.position[axis]
                                      : put(device, index.samples.given[axis], count, count);
    sum.wide.count = device.memory.array<double>(sources);
    sum.wide.value = device.memory.array<double>(sources);
    std::copy_n(device.job.origin, 3, sum.origin);
    sum.unit = device.job.unit;
    sum.smoothing2 = index.smoothing2;
    aidw::charge_samples(sum, index);
}

void narrow_once(aidw_device &device)
{
    if (device.narrowed)
        return;
    aidw::source_arrays<float> &narrow = device.sum.narrow;
    for (int axis = 0; axis < device.job.index->space.dimensions; axis++)
        for (float **array : {&narrow.position[axis], &narrow.residual[axis]})
            *array = device.memory.array<float>(device.job.sources);
    for (float **array : {&narrow.count, &narrow.value})
        *array = device.memory.array<float>(device.job.sources);
    aidw::narrow_sources(device.sum, device.job.sources);
    device.narrowed = true;
}

void make_room_for_targets(aidw_device &device)
{
    aidw::target_arrays &targets = device.sum.targets;
    const size_t count = device.job.most_targets;
    for (int axis = 0; axis < device.job.index->space.dimensions; axis++)
        targets.position[axis] = device.memory.array<double>(count);
    for (double **array : {&targets.nearest2, &targets.r_obs, &targets.limit2, &targets.alpha,
                           &targets.scale, &targets.weight, &targets.weighted})
        *array = device.memory.array<double>(count);
    for (uint32_t **array : {&targets.self, &targets.last, &targets.neighbors})
        *array = device.memory.array<uint32_t>(count);
    device.tasks = device.memory.array<aidw_task>(AIDW_MOST_TASKS);
    device.list = device.memory.array<uint32_t>(device.job.most_listed);
}

void prepare_search(aidw_device &device)
{
    const aidw_index &index = *device.job.index;
    const aidw_rules &rules = *device.job.rules;
    aidw::search_job &search = device.search;
    search.samples = device.sum.samples;
    search.targets = device.sum.targets;
    search.k = rules.k;
    search.max_points = rules.max_points <= AIDW_DEVICE_NEIGHBORS ? rules.max_points : 0;
    search.kept = std::max(search.k, search.max_points);
    search.radius2 = index.radius2;
    device.most_searched = static_cast<uint32_t>(
        std::min<size_t>(device.job.most_targets, most_list_entries / search.kept));
    search.lists = device.memory.array<aidw_neighbor>(size_t{device.most_searched} * search.kept);
    if (device.job.settings->search == AIDW_CUDA_BRUTE)
        return;
    search.nodes = put(device, index.tree.nodes, index.tree.node_count, index.tree.node_count);
    search.cells = aidw::build_grid(device.memory, search.samples, index.count);
}

uint32_t limited_to(double wanted, uint32_t least, uint32_t most)
{
    return static_cast<uint32_t>(std::min<double>(std::max<double>(wanted, least), most));
}

void search_by_grid(aidw_device &device, uint32_t most)
{
    aidw::search_job &search = device.search;
    search.target_count = limited_to(device.targets_per_search, AIDW_CUDA_BLOCK, most);
    double start = aidw_now_ms();
    aidw::search_grid(search);
    device.targets_per_search = aidw_next_launch_size(device.targets_per_search,
                                                      search.target_count, aidw_now_ms() - start);
}

void search_by_brute_force(aidw_device &device, uint32_t most)
{
    aidw::search_job &search = device.search;
    const uint32_t samples = device.job.index->count;
    search.target_count = limited_to(device.pairs_per_search / 1024, AIDW_CUDA_BLOCK, most);
    for (search.first_sample = 0; search.first_sample < samples;
         search.first_sample += search.sample_count) {
        poll(device);
        search.sample_count = limited_to(device.pairs_per_search / search.target_count, 64,
                                         samples - search.first_sample);
        double start = aidw_now_ms();
        aidw::search_brute(search);
        device.pairs_per_search = aidw_next_launch_size(
            device.pairs_per_search, static_cast<double>(search.sample_count) * search.target_count,
            aidw_now_ms() - start);
    }
}

} // namespace

bool aidw_device_open(aidw_context *context, const aidw_device_job *job, aidw_device **device)
{
    *device = nullptr;
    return guarded(context, [&] {
        aidw::use_device(job->settings->device);
        aidw_device &opened = *(*device = new aidw_device);
        opened.context = context;
        opened.job = *job;
        put_samples(opened);
        make_room_for_targets(opened);
        prepare_search(opened);
    });
}

void aidw_device_close(aidw_device *device)
{
    delete device;
}

bool aidw_device_put_proxies(aidw_device *device, uint32_t first, uint32_t count,
                             double *const rows[5])
{
    return guarded(device->context, [&] {
        const aidw::source_arrays<double> &wide = device->sum.wide;
        for (int axis = 0; axis < device->job.index->space.dimensions; axis++)
            upload(wide.position[axis] + first, rows[axis], count);
        upload(wide.count + first, rows[3], count);
        upload(wide.value + first, rows[4], count);
    });
}

bool aidw_device_search(aidw_device *device, aidw_batch *batch)
{
    return guarded(device->context, [&] {
        aidw::search_job &search = device->search;
        for (int axis = 0; axis < device->job.index->space.dimensions; axis++)
            upload(search.targets.position[axis], batch->position[axis], batch->count);
        upload(search.targets.self, batch->self, batch->count);
        for (search.first_target = 0; search.first_target < batch->count;
             search.first_target += search.target_count) {
            poll(*device);
            bool brute = device->job.settings->search == AIDW_CUDA_BRUTE;
            (brute ? search_by_brute_force : search_by_grid)(
                *device, std::min(batch->count - search.first_target, device->most_searched));
            aidw::record_nearest(search);
        }
        download(batch->nearest2, search.targets.nearest2, batch->count);
        download(batch->r_obs, search.targets.r_obs, batch->count);
        if (device->job.rules->limited) {
            download(batch->limit2, search.targets.limit2, batch->count);
            download(batch->last, search.targets.last, batch->count);
        }
    });
}

bool aidw_device_start_sums(aidw_device *device, aidw_batch *batch)
{
    return guarded(device->context, [&] {
        const aidw::target_arrays &targets = device->sum.targets;
        aidw::choose_powers(targets, batch->count, device->job.rules->r_exp,
                            device->job.index->options);
        download(batch->alpha, targets.alpha, batch->count);
        upload(targets.scale, batch->scale, batch->count);
        if (device->job.rules->max_points > AIDW_DEVICE_NEIGHBORS) {
            upload(targets.limit2, batch->limit2, batch->count);
            upload(targets.last, batch->last, batch->count);
        }
        aidw::clear(targets.weight, batch->count);
        aidw::clear(targets.weighted, batch->count);
        aidw::clear(targets.neighbors, batch->count);
    });
}

bool aidw_device_sum(aidw_device *device, const aidw_task *tasks, uint32_t count,
                     const uint32_t *list, uint32_t listed, bool float32)
{
    return guarded(device->context, [&] {
        if (float32)
            narrow_once(*device);
        upload(device->tasks, tasks, count);
        if (listed > 0)
            upload(device->list, list, listed);
        device->sum.tasks = device->tasks;
        device->sum.list = listed > 0 ? device->list : nullptr;
        aidw::sum_tasks(device->sum, count,
                        {device->job.index->space.geodetic, float32, device->job.rules->limited,
                         device->job.settings->kernel == AIDW_CUDA_TILED});
    });
}

bool aidw_device_get_sums(aidw_device *device, aidw_batch *batch)
{
    return guarded(device->context, [&] {
        download(batch->weight, device->sum.targets.weight, batch->count);
        download(batch->weighted, device->sum.targets.weighted, batch->count);
        download(batch->neighbors, device->sum.targets.neighbors, batch->count);
    });
}
