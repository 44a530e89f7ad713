#include "nearest.cuh"

#include "weights.cuh"

namespace aidw
{
namespace
{

// In cells: covers the rounding of a sample's place in the grid.
constexpr double cell_slack = 1e-6;
// How well one float holds the difference of two coordinates, and how well two floats do.
constexpr double float32_rounding = 0x1p-21, split_rounding = 0x1p-45;
// Of a target's scale over the model's unit. Beyond it a squared difference could underflow.
constexpr double largest_float32_zoom = 0x1p50;

// An index that is not known at compile time would put the point on the stack.
__device__ double along(const double point[3], int axis)
{
    return axis == 0 ? point[0] : axis == 1 ? point[1] : point[2];
}

// One target's nearest so far, in order.
class neighbor_list
{
  public:
    double point[3] = {};

    __device__ neighbor_list(const launch_job &search, uint32_t number)
        : job(search), first(search.lists + number),
          self(search.targets.left_out(search.first_target + number))
    {
        job.targets.point(job.first_target + number, point);
    }

    __device__ aidw_neighbor &operator[](uint32_t place) const
    {
        return first[static_cast<size_t>(place) * job.target_count];
    }

    __device__ void clear()
    {
        for (uint32_t place = 0; place < job.kept; place++)
            (*this)[place] = {INFINITY, AIDW_NO_SAMPLE};
        resume();
    }

    __device__ void resume()
    {
        farthest = (*this)[job.kept - 1];
    }

    // A tie matters only where it decides which samples are in the sum.
    __device__ bool could_take(double distance2) const
    {
        return job.rules.search.max_points > 0 ? distance2 <= farthest.distance2
                                               : distance2 < farthest.distance2;
    }

    __device__ double farthest2() const
    {
        return farthest.distance2;
    }

    __device__ void offer(uint32_t sample)
    {
        aidw_neighbor candidate = {aidw_distance2(&job.model.samples, sample, point), sample};
        if (!could_take(candidate.distance2) || sample == self ||
            !aidw_neighbor_precedes(&job.model.samples, candidate, farthest))
            return;
        uint32_t place = job.kept - 1;
        for (;
             place > 0 && aidw_neighbor_precedes(&job.model.samples, candidate, (*this)[place - 1]);
             place--)
            (*this)[place] = (*this)[place - 1];
        (*this)[place] = candidate;
        resume();
    }

  private:
    const launch_job &job;
    aidw_neighbor *first;
    uint32_t self;
    aidw_neighbor farthest = {};
};

// Offers the cells at exactly `ring` from the centre. False if the budget runs out.
__device__ bool search_ring(const grid &cells, const int centre[2], int ring, neighbor_list &list,
                            uint32_t &budget)
{
    int top = AIDW_MAX(centre[1] - ring, 0), bottom = AIDW_MIN(centre[1] + ring, cells.size[1] - 1);
    for (int row = top; row <= bottom; row++) {
        bool whole_row = row == centre[1] - ring || row == centre[1] + ring;
        for (int column = centre[0] - ring; column <= centre[0] + ring;
             column += whole_row ? 1 : 2 * ring) {
            bool inside = column >= 0 && column < cells.size[0];
            uint32_t cell = inside ? static_cast<uint32_t>(row * cells.size[0] + column) : 0;
            uint32_t count = inside ? cells.counts[cell] : 0;
            if (count >= budget)
                return false;
            budget -= count + 1;
            for (uint32_t i = 0; i < count; i++)
                list.offer(cells.order[cells.heads[cell] + i]);
        }
    }
    return true;
}

// A lower bound on the distance to any cell beyond a ring; infinite if there is none.
__device__ double unsearched_distance(const grid &cells, const int centre[2], int ring,
                                      const double point[3])
{
    double nearest = INFINITY;
    for (int side = 0; side < 2; side++) {
        double place = cells.place(side, along(point, cells.axes[side]));
        if (centre[side] - ring > 0)
            nearest = fmin(nearest, place - (centre[side] - ring));
        if (centre[side] + ring + 1 < cells.size[side])
            nearest = fmin(nearest, centre[side] + ring + 1 - place);
    }
    return fmax(nearest * (1 - cell_slack) - cell_slack, 0.0) / cells.cells_per_unit;
}

// Stopping a ring after k samples are found, as the paper does, would not be exact.
__device__ bool search_rings(const launch_job &job, neighbor_list &list)
{
    const grid &cells = job.model.cells;
    int centre[2] = {cells.nearest_cell(0, along(list.point, cells.axes[0])),
                     cells.nearest_cell(1, along(list.point, cells.axes[1]))};
    uint32_t budget = 256 + 16 * job.kept;
    for (int ring = 0; search_ring(cells, centre, ring, list, budget); ring++) {
        double beyond = unsearched_distance(cells, centre, ring, list.point);
        if (beyond == INFINITY || !list.could_take(beyond * beyond))
            return true;
    }
    return false;
}

__global__ void grid_kernel(launch_job job)
{
    if (thread_number() >= job.target_count)
        return;
    neighbor_list list(job, thread_number());
    list.clear();
    const bool found = search_rings(job, list);
    if (!found)
        list.clear();
    job.targets.pause_walk(job.first_target + thread_number(), found ? end_of_walk : 0);
}

// The walk's order is fixed, so it starts with the samples round the nearest leaf for a bound.
__global__ void tree_search_kernel(launch_job job)
{
    const uint32_t target = job.first_target + thread_number();
    if (thread_number() >= job.target_count || job.targets.cursor[target] == end_of_walk)
        return;
    const model_arrays &model = job.model;
    neighbor_list list(job, thread_number());
    list.resume();
    const aidw_node *leaf = model.nodes;
    while (leaf->children > 0)
        leaf = model.nodes + model.nearest_child(*leaf, list.point);
    const uint32_t first = leaf->first - AIDW_MIN(leaf->first, job.kept);
    const uint32_t end = AIDW_MIN(leaf->first + leaf->count + job.kept, model.count);
    uint32_t id = job.targets.cursor[target];
    for (uint32_t sample = first; id == 0 && sample < end; sample++)
        list.offer(sample);

    for (uint32_t work = 0; id != end_of_walk && work < AIDW_THREAD_PAIRS; work++) {
        const aidw_node &node = model.nodes[id];
        const bool wanted = list.could_take(aidw_box_distance2(&node.box, list.point));
        for (uint32_t i = node.first; wanted && node.children == 0 && i < node.first + node.count;
             i++, work++)
            if (i < first || i >= end)
                list.offer(i);
        id = wanted && node.children > 0 ? node.child : model.after[id];
    }
    job.targets.pause_walk(target, id);
}

__device__ double farthest_from_origin(const model_arrays &model, const double point[3])
{
    return fmax(fmax(fabs(point[0] - model.origin[0]), fabs(point[1] - model.origin[1])),
                fabs(point[2] - model.origin[2]));
}

// In float32, as the paper's is. Only a sample that may be among the nearest is measured exactly.
__global__ void brute_kernel(launch_job job)
{
    if (thread_number() >= job.target_count)
        return;
    const model_arrays &model = job.model;
    neighbor_list list(job, thread_number());
    if (job.first_sample == 0)
        list.clear();
    list.resume();
    float point[3], limit2 = INFINITY;
    AIDW_UNROLL
    for (int axis = 0; axis < 3; axis++)
        point[axis] = static_cast<float>((list.point[axis] - model.origin[axis]) * model.unit);
    const double slack =
        float32_rounding * (2 + farthest_from_origin(model, list.point) * model.unit);
    for (uint32_t i = job.first_sample; i < job.first_sample + job.sample_count; i++) {
        const float dx = model.float32.position[0][i] - point[0],
                    dy = model.float32.position[1][i] - point[1];
        const float dz = model.space.dimensions == 3 ? model.float32.position[2][i] - point[2] : 0;
        if (fmaf(dx, dx, fmaf(dy, dy, dz * dz)) > limit2)
            continue;
        list.offer(i);
        const double limit = sqrt(list.farthest2()) * model.unit * (1 + float32_rounding) + slack;
        limit2 = static_cast<float>(limit * limit);
    }
}

__device__ bool float32_serves(const launch_job &job, const double point[3], double scale,
                               double alpha)
{
    const model_arrays &model = job.model;
    const aidw_box at = {{point[0], point[1], point[2]}, {point[0], point[1], point[2]}};
    const double span2 = aidw_box_span2(&at, &model.nodes->box) + model.smoothing2,
                 zoom = scale / model.unit;
    return job.rules.float32 && !job.rules.limited &&
           split_rounding * farthest_from_origin(model, point) * scale * alpha <=
               model.options.tolerance &&
           span2 * scale * scale < AIDW_FLOAT32_REACH2 && zoom < largest_float32_zoom &&
           zoom * largest_float32_zoom > 1;
}

__global__ void power_kernel(launch_job job)
{
    if (thread_number() >= job.target_count)
        return;
    const neighbor_list list(job, thread_number());
    const target_arrays &targets = job.targets;
    const uint32_t target = job.first_target + thread_number();
    double distances = 0;
    for (uint32_t place = 0; place < job.rules.search.k; place++)
        distances += sqrt(list[place].distance2);
    const double r_obs = targets.r_obs[target] = distances * (1.0 / job.rules.search.k);
    const double alpha = targets.alpha[target] =
        aidw_adaptive_power(r_obs, job.rules.r_exp, &job.model.options);
    const double scale = targets.scale[target] =
        aidw_scale_for(list[0].distance2, job.model.smoothing2);
    targets.nearest2[target] = list[0].distance2;
    targets.weight[target] = targets.weighted[target] = 0;
    targets.neighbors[target] = targets.cursor[target] = 0;
    if (job.sums_from_lists || (scale == 0 && !job.rules.limited))
        targets.sum_kinds[target] = sum_kind::none;
    else if (float32_serves(job, list.point, scale, alpha))
        targets.sum_kinds[target] = sum_kind::float32;
    else
        targets.sum_kinds[target] = sum_kind::float8;
}

template <bool Trend> __global__ void list_sum_kernel(launch_job job)
{
    if (thread_number() >= job.target_count)
        return;
    const model_arrays &model = job.model;
    const neighbor_list list(job, thread_number());
    const uint32_t target = job.first_target + thread_number();
    const uint32_t most =
        job.rules.search.max_points > 0 ? job.rules.search.max_points : job.rules.available;
    const double nearest2 = list[0].distance2,
                 next2 = job.rules.search.max_points > 0 ? list[most].distance2 : INFINITY;
    const double reach2 =
        model.options.taper != 0 ? AIDW_MIN(next2, job.rules.search.reach2) : AIDW_ENDLESS_REACH2;
    const double taper2 = aidw_taper_reach2(nearest2, reach2), per_taper2 = 1 / taper2;
    const double scale = job.targets.scale[target], alpha = job.targets.alpha[target];
    const double unit = aidw_offset_unit(nearest2, AIDW_MIN(next2, model.radius2),
                                         aidw_box_span2(&model.nodes->box, &model.nodes->box));
    double axes[2][3];
    aidw_tangent_axes(&model.space, list.point, axes);
    aidw_trend_sums sums{};
    uint32_t count = 0;
    for (; count < most && list[count].distance2 <= model.radius2; count++) {
        const aidw_neighbor neighbor = list[count];
        const double w =
            aidw_weight((neighbor.distance2 + model.smoothing2) * scale * scale, alpha) *
            model.weight_of(neighbor.sample) * aidw_taper(neighbor.distance2, taper2, per_taper2);
        double offset[3];
        AIDW_UNROLL
        for (int axis = 0; axis < 3; axis++)
            offset[axis] =
                Trend && axis < model.space.dimensions
                    ? (model.samples.position[axis][neighbor.sample] - list.point[axis]) * unit
                    : 0;
        aidw_add_to_trend(&sums, w, offset, axes[0], axes[1], model.scaled_value(neighbor.sample));
    }
    job.targets.neighbors[target] = count;
    if (Trend) {
        const double damping = aidw_damping_at(model.options.stiffness, nearest2, reach2);
        job.targets.scaled_mean[target] = aidw_fit_trend(&sums, damping, model.options.trend).value;
    } else {
        job.targets.weight[target] = sums.linear.w;
        job.targets.weighted[target] = sums.linear.z;
    }
}

} // namespace

void search_grid(const launch_job &job)
{
    launch(grid_kernel, blocks_for(job.target_count), job);
}

void continue_tree_search(const launch_job &job)
{
    launch(tree_search_kernel, blocks_for(job.target_count), job);
}

void search_brute(const launch_job &job)
{
    launch(brute_kernel, blocks_for(job.target_count), job);
}

void finish_search(const launch_job &job)
{
    launch(power_kernel, blocks_for(job.target_count), job);
    if (job.sums_from_lists)
        launch(job.kernel == AIDW_DEVICE_TREND ? list_sum_kernel<true> : list_sum_kernel<false>,
               blocks_for(job.target_count), job);
}

} // namespace aidw
