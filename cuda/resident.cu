#include "resident.cuh"

#include <algorithm>
#include <utility>
#include <vector>

namespace aidw
{
namespace
{

struct resident {
    aidw_index *owner = nullptr;
    int device = 0;
    resident *older = nullptr, *newer = nullptr;
    device_memory memory;
    model_arrays arrays{};
    bool has_samples = false, has_float32 = false, has_grid = false, has_proxies = false;
};

// No static object has a destructor: by the time that it ran, CUDA might be gone.
resident *oldest, *newest;

void unlink(resident &model)
{
    (model.older != nullptr ? model.older->newer : oldest) = model.newer;
    (model.newer != nullptr ? model.newer->older : newest) = model.older;
}

void link_as_newest(resident &model)
{
    model.older = newest;
    model.newer = nullptr;
    (newest != nullptr ? newest->newer : oldest) = &model;
    newest = &model;
}

void release(aidw_index *index)
{
    auto *model = static_cast<resident *>(index->device.copy);
    index->device.copy = nullptr;
    unlink(*model);
    delete model;
}

// In pieces, as a large model's arrays take longer to copy than a cancel may wait.
template <typename T> T *put(aidw_context *context, resident &model, const T *host, size_t count)
{
    constexpr size_t piece = (size_t{32} << 20) / sizeof(T);
    if (host == nullptr)
        return nullptr;
    T *array = model.memory.array<T>(count);
    for (size_t done = 0; done < count; done += piece) {
        poll(context);
        upload(array + done, host + done, std::min(piece, count - done));
    }
    return array;
}

void put_tree(aidw_context *context, resident &model, const aidw_index &index)
{
    const aidw_quadtree &tree = index.tree;
    std::vector<uint32_t> after(tree.node_count, end_of_walk);
    for (uint32_t id = 0; id < tree.node_count; id++) {
        const aidw_node &node = tree.nodes[id];
        for (uint32_t i = 0; i < node.children; i++)
            after[node.child + i] = i + 1 < node.children ? node.child + i + 1 : after[id];
    }
    model.arrays.node_count = tree.node_count;
    model.arrays.nodes = put(context, model, tree.nodes, tree.node_count);
    model.arrays.after = put(context, model, after.data(), after.size());
    model.arrays.node_weights = put(context, model, index.node_weights, tree.node_count);
}

void put_samples(aidw_context *context, resident &model, const aidw_index &index)
{
    model_arrays &arrays = model.arrays;
    arrays.count = index.count;
    arrays.space = index.space;
    arrays.options = index.options;
    arrays.smoothing2 = index.weighting.smoothing2;
    arrays.radius2 = aidw_radius2(&index.options);
    arrays.value_scale = index.values.scale;
    arrays.value_offset = index.values.offset;
    // A sample from the middle of the order, so that a stray point cannot draw the origin away.
    aidw_sample_point(&index, index.count / 2, arrays.origin);
    arrays.unit = aidw_unit_for(aidw_box_span2(&index.tree.nodes->box, &index.tree.nodes->box) +
                                AIDW_SAME_PLACE2);
    for (int axis = 0; axis < index.space.dimensions; axis++)
        arrays.samples.position[axis] =
            put(context, model, index.samples.position[axis], index.count);
    for (int axis = 0; axis < 2; axis++)
        arrays.samples.given[axis] =
            aidw_space_is_plain(&index.space)
                ? arrays.samples.position[axis]
                : put(context, model, index.samples.given[axis], index.count);
    arrays.samples.value = put(context, model, index.samples.value, index.count);
    arrays.samples.weight = put(context, model, index.samples.weight, index.count);
    put_tree(context, model, index);
}

void put_proxies(aidw_context *context, resident &model, const aidw_index &index)
{
    const aidw_proxies &host = *index.proxies;
    aidw_proxies &proxies = model.arrays.proxies = host;
    const auto before_offsets = static_cast<size_t>(host.unit_offsets - host.reals);
    proxies.of_node = put(context, model, host.of_node, index.tree.node_count);
    proxies.boxes = put(context, model, host.boxes, index.tree.node_count);
    proxies.reals = put(context, model, host.reals,
                        before_offsets + 2 * host.real_size * host.starts[AIDW_PROXY_LEVELS]);
    proxies.unit_offsets = proxies.reals + before_offsets;
}

__global__ void float32_kernel(model_arrays model)
{
    const uint32_t id = thread_number();
    if (id >= model.count)
        return;
    AIDW_UNROLL
    for (int axis = 0; axis < 3; axis++)
        if (axis < model.space.dimensions)
            split((model.samples.position[axis][id] - model.origin[axis]) * model.unit,
                  model.float32.position[axis][id], model.float32.residual[axis][id]);
    model.float32.weight[id] = static_cast<float>(model.weight_of(id));
    model.float32.weighted[id] = static_cast<float>(model.weight_of(id) * model.scaled_value(id));
}

void make_float32(resident &model)
{
    float32_samples &samples = model.arrays.float32;
    for (int axis = 0; axis < model.arrays.space.dimensions; axis++)
        for (float **array : {&samples.position[axis], &samples.residual[axis]})
            *array = model.memory.array<float>(model.arrays.count);
    for (float **array : {&samples.weight, &samples.weighted})
        *array = model.memory.array<float>(model.arrays.count);
    launch(float32_kernel, blocks_for(model.arrays.count), model.arrays);
}

__global__ void float32_node_kernel(model_arrays model)
{
    const uint32_t id = thread_number();
    if (id >= model.node_count)
        return;
    const aidw_box &box =
        model.proxies.boxes != nullptr ? model.proxies.boxes[id] : model.nodes[id].box;
    float32_node &node = model.float32_nodes[id];
    AIDW_UNROLL
    for (int axis = 0; axis < 3; axis++) {
        split((aidw_box_centre(&box, axis) - model.origin[axis]) * model.unit, node.centre[axis],
              node.residual[axis]);
        node.half_width[axis] = static_cast<float>(aidw_box_half_width(&box, axis) * model.unit);
    }
    node.radius = static_cast<float>(model.proxies.of_node[id].radius * model.unit);
}

void complete(aidw_context *context, resident &model, const aidw_device_job &job)
{
    const bool brute = job.settings->search == AIDW_CUDA_BRUTE;
    if (!std::exchange(model.has_samples, true))
        put_samples(context, model, *job.index);
    if ((brute || (job.rules->float32 && !job.rules->limited)) &&
        !std::exchange(model.has_float32, true))
        make_float32(model);
    if (!brute && !std::exchange(model.has_grid, true))
        model.arrays.cells = build_grid(model.memory, model.arrays.samples, model.arrays.count);
    if (job.summation == AIDW_SUM_TREE && !std::exchange(model.has_proxies, true)) {
        put_proxies(context, model, *job.index);
        model.arrays.float32_nodes = model.memory.array<float32_node>(model.arrays.node_count);
        launch(float32_node_kernel, blocks_for(model.arrays.node_count), model.arrays);
    }
}

} // namespace

const model_arrays &make_resident(aidw_context *context, const aidw_device_job &job)
{
    aidw_index *index = job.index;
    if (index->device.copy != nullptr &&
        static_cast<resident *>(index->device.copy)->device != job.settings->device)
        release(index);
    if (index->device.copy == nullptr) {
        auto *fresh = new resident;
        fresh->owner = index;
        fresh->device = job.settings->device;
        index->device.copy = fresh;
        index->device.release = release;
    } else {
        unlink(*static_cast<resident *>(index->device.copy));
    }
    resident &model = *static_cast<resident *>(index->device.copy);
    link_as_newest(model);
    try {
        complete(context, model, job);
    } catch (...) {
        release(index);
        throw;
    }
    return model.arrays;
}

void trim_residents(size_t bytes) noexcept
{
    size_t held = 0;
    for (const resident *model = oldest; model != nullptr; model = model->newer)
        held += model->memory.bytes();
    for (resident *model = oldest, *next = nullptr; model != nullptr && held > bytes;
         model = next) {
        next = model->newer;
        held -= model->memory.bytes();
        release(model->owner);
    }
}

} // namespace aidw
