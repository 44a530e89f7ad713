// What lies in device memory, as structures of arrays. Kernels take these by value.
#ifndef AIDW_ARRAYS_CUH
#define AIDW_ARRAYS_CUH

#include "grid.cuh"

namespace aidw
{

constexpr uint32_t end_of_walk = UINT32_MAX;

// A position is the sum of two floats, from the model's origin and in its unit.
struct float32_samples {
    float *position[3], *residual[3];
    float *weight, *weighted; // M, and M times the scaled value
};

// A node's box for the float32 walk, in the same frame. The centre is the sum of two floats.
struct float32_node {
    float centre[3], residual[3];
    float half_width[3], radius;
};

struct model_arrays {
    uint32_t count, node_count;
    aidw_space space;
    aidw_options options;
    double smoothing2, radius2, value_scale, value_offset;
    double origin[3], unit; // which is a power of two
    aidw_sample_arrays samples;
    float32_samples float32;
    grid cells;

    const aidw_node *nodes;
    // The node that follows each one's subtree. So a walk needs no stack, and can stop anywhere.
    const uint32_t *after;
    float32_node *float32_nodes;
    const aidw_node_weight *node_weights;
    aidw_proxies proxies;

    __device__ double weight_of(uint32_t sample) const
    {
        return samples.weight != nullptr ? samples.weight[sample] : 1;
    }

    __device__ double scaled_value(uint32_t sample) const
    {
        return samples.value[sample] * value_scale - value_offset;
    }

    __device__ uint32_t nearest_child(const aidw_node &node, const double point[3]) const
    {
        uint32_t nearest = node.child;
        double least = INFINITY;
        for (uint32_t child = node.child; child < node.child + node.children; child++) {
            const double distance2 = aidw_box_distance2(&nodes[child].box, point);
            nearest = distance2 < least ? child : nearest;
            least = AIDW_MIN(least, distance2);
        }
        return nearest;
    }
};

enum class sum_kind : uint8_t { none, float8, float32 };

struct target_arrays {
    double *position[3];
    uint32_t *self;      // null unless samples are left out
    aidw_list_end *ends; // null unless max_points is beyond a list
    double *nearest2, *r_obs, *alpha, *scale, *weight, *weighted;
    double *scaled_mean; // null unless the kernel is a trend's, which has no sums to divide
    uint32_t *neighbors;
    uint32_t *cursor;     // where each walk is
    sum_kind *sum_kinds;  // what each target needs of stage 2
    uint32_t *queue;      // the targets of the kind that is being summed
    uint32_t *unfinished; // counts the walks that have run out of their launch's budget

    __device__ void point(uint32_t target, double point[3]) const
    {
        AIDW_UNROLL
        for (int axis = 0; axis < 3; axis++)
            point[axis] = position[axis] != nullptr ? position[axis][target] : 0;
    }

    __device__ uint32_t left_out(uint32_t target) const
    {
        return self != nullptr ? self[target] : AIDW_NO_SAMPLE;
    }

    __device__ void pause_walk(uint32_t target, uint32_t node) const
    {
        cursor[target] = node;
        if (node != end_of_walk)
            atomicAdd(unfinished, 1U);
    }
};

// A launch's part of a job. A sum counts its targets in a queue, and a search in the batch.
struct launch_job {
    model_arrays model;
    target_arrays targets;
    aidw_rules rules; // its pointer is to the host's memory
    aidw_device_kernel kernel;
    uint32_t first_target, target_count;
    uint32_t first_sample, sample_count; // of a launch that takes all samples in turn
    aidw_neighbor *lists;                // `kept` for each target of a search, interleaved
    uint32_t kept;
    bool sums_from_lists;
};

__device__ inline void split(double number, float &rounded, float &residual)
{
    rounded = static_cast<float>(number);
    residual = static_cast<float>(number - rounded);
}

} // namespace aidw

#endif
