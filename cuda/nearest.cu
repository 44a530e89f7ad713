#include "nearest.cuh"

namespace aidw
{
namespace
{

// In cells: covers the rounding of a sample's place in the grid.
constexpr double cell_slack = 1e-6;

// One target's nearest so far, in order.
class neighbor_list
{
  public:
    double point[3] = {};

    __device__ neighbor_list(const search_job &search, uint32_t number)
        : job(search), first(search.lists + number),
          self(search.targets.self[search.first_target + number])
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
        return job.max_points > 0 ? distance2 <= farthest.distance2
                                  : distance2 < farthest.distance2;
    }

    __device__ void offer(uint32_t sample)
    {
        aidw_neighbor candidate = {aidw_distance2(&job.samples, sample, point), sample};
        if (!could_take(candidate.distance2) || sample == self ||
            !aidw_neighbor_precedes(&job.samples, candidate, farthest))
            return;
        uint32_t place = job.kept - 1;
        for (; place > 0 && aidw_neighbor_precedes(&job.samples, candidate, (*this)[place - 1]);
             place--)
            (*this)[place] = (*this)[place - 1];
        (*this)[place] = candidate;
        resume();
    }

  private:
    const search_job &job;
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
        double place = cells.place(side, point[cells.axes[side]]);
        if (centre[side] - ring > 0)
            nearest = fmin(nearest, place - (centre[side] - ring));
        if (centre[side] + ring + 1 < cells.size[side])
            nearest = fmin(nearest, centre[side] + ring + 1 - place);
    }
    return fmax(nearest * (1 - cell_slack) - cell_slack, 0.0) / cells.cells_per_unit;
}

// Stopping a ring after k samples are found, as the paper does, would not be exact.
__device__ bool search_rings(const search_job &job, neighbor_list &list)
{
    const grid &cells = job.cells;
    int centre[2] = {cells.nearest_cell(0, list.point[cells.axes[0]]),
                     cells.nearest_cell(1, list.point[cells.axes[1]])};
    uint32_t budget = 256 + 16 * job.kept;
    for (int ring = 0; search_ring(cells, centre, ring, list, budget); ring++) {
        double beyond = unsearched_distance(cells, centre, ring, list.point);
        if (beyond == INFINITY || !list.could_take(beyond * beyond))
            return true;
    }
    return false;
}

// For a target in a crowd, in a void or far away, where an even grid would take O(n).
__device__ void search_tree(const search_job &job, neighbor_list &list)
{
    uint32_t stack[AIDW_WALK_STACK];
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const aidw_node &node = job.nodes[stack[--top]];
        if (!list.could_take(aidw_box_distance2(&node.box, list.point)))
            continue;
        if (node.children > 0)
            top = aidw_push_nearest_last(job.nodes, &node, list.point, stack, top);
        else
            for (uint32_t sample = node.first; sample < node.first + node.count; sample++)
                list.offer(sample);
    }
}

__global__ void grid_kernel(search_job job)
{
    if (thread_number() >= job.target_count)
        return;
    neighbor_list list(job, thread_number());
    list.clear();
    if (search_rings(job, list))
        return;
    list.clear();
    search_tree(job, list);
}

__global__ void brute_kernel(search_job job)
{
    if (thread_number() >= job.target_count)
        return;
    neighbor_list list(job, thread_number());
    if (job.first_sample == 0)
        list.clear();
    list.resume();
    for (uint32_t i = 0; i < job.sample_count; i++)
        list.offer(job.first_sample + i);
}

__global__ void record_kernel(search_job job)
{
    if (thread_number() >= job.target_count)
        return;
    const neighbor_list list(job, thread_number());
    double distances = 0;
    for (uint32_t place = 0; place < job.k; place++)
        distances += sqrt(list[place].distance2);
    aidw_neighbor last = {job.radius2, AIDW_NO_SAMPLE};
    if (job.max_points > 0 && list[job.max_points - 1].distance2 <= job.radius2)
        last = list[job.max_points - 1];

    uint32_t target = job.first_target + thread_number();
    job.targets.nearest2[target] = list[0].distance2;
    job.targets.r_obs[target] = distances * (1.0 / job.k);
    job.targets.limit2[target] = last.distance2;
    job.targets.last[target] = last.sample;
}

} // namespace

void search_grid(const search_job &job)
{
    launch(grid_kernel, blocks_for(job.target_count), job);
}

void search_brute(const search_job &job)
{
    launch(brute_kernel, blocks_for(job.target_count), job);
}

void record_nearest(const search_job &job)
{
    launch(record_kernel, blocks_for(job.target_count), job);
}

} // namespace aidw
