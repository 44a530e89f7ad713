#include "walks.cuh"

#include <type_traits>

#include "weights.cuh"

namespace aidw
{
namespace
{

constexpr uint32_t pairs_per_node = 16; // what judging one costs
// In a target's r_obs. Targets any farther apart share too few nodes for one walk to pay.
constexpr double widest_shared_walk = 64;

// A node as one target sees it. Lengths are times the target's scale, as those of its sum are.
template <typename Real, int Dimensions> struct node_view {
    Real offset[Dimensions], half_width[Dimensions], radius; // the offset is to the box's centre
};

template <int Dimensions>
__device__ node_view<float, Dimensions> view_of(const model_arrays &model, uint32_t id,
                                                const float32_sum<Dimensions> &sum)
{
    const float32_node &node = model.float32_nodes[id];
    node_view<float, Dimensions> view = {{}, {}, node.radius * sum.zoom};
    for (int axis = 0; axis < Dimensions; axis++) {
        view.offset[axis] = ((node.centre[axis] - sum.position[axis]) +
                             (node.residual[axis] - sum.residual[axis])) *
                            sum.zoom;
        view.half_width[axis] = node.half_width[axis] * sum.zoom;
    }
    return view;
}

template <int Dimensions>
__device__ node_view<double, Dimensions> view_of(const model_arrays &model, uint32_t id,
                                                 const float8_sum<Dimensions> &sum)
{
    const aidw_box &box = Dimensions == 3 ? model.proxies.boxes[id] : model.nodes[id].box;
    node_view<double, Dimensions> view = {{}, {}, model.proxies.of_node[id].radius * sum.scale};
    for (int axis = 0; axis < Dimensions; axis++) {
        view.offset[axis] = (aidw_box_centre(&box, axis) - sum.position[axis]) * sum.scale;
        view.half_width[axis] = aidw_box_half_width(&box, axis) * sum.scale;
    }
    return view;
}

// The compiler would repeat a bare conversion inside the walk's loop, to save a register.
__device__ inline float narrowed(double x)
{
    return fminf(static_cast<float>(x), 1e30F);
}

__device__ inline float rough_log2(float x)
{
    return log2f(x);
}

__device__ inline float rough_log2(double x)
{
    return static_cast<float>(aidw_rough_log2(x));
}

// The estimates of plan/error_estimate.h, for a single target. Only the constructor needs float8,
// which a consumer's card does up to 64 times slower.
template <typename Real> class error_judge
{
  public:
    __device__ error_judge(const launch_job &job, uint32_t target)
        : model(job.model), alpha(narrowed(job.targets.alpha[target]))
    {
        double point[3];
        job.targets.point(target, point);
        const double scale = job.targets.scale[target];
        const double alone =
            -0.5 * alpha * aidw_rough_log2(job.targets.nearest2[target] + model.smoothing2);
        const double together =
            aidw_rough_log2(job.rules.search.k) -
            alpha * aidw_rough_log2(job.targets.r_obs[target] + model.options.smoothing);
        log_min_total = narrowed(fmax(fmax(alone, together), best_on_path(point)));
        log_scale = static_cast<float>(ilogb(scale));
        log_curvature = narrowed(aidw_log_smoothness(&model.space, INFINITY));
        closest2 = static_cast<Real>(
            aidw_closest_proxy2(&model.space, 0, alpha, model.options.tolerance) * scale * scale);
        depth_in_radii = static_cast<Real>(aidw_weight_depth(alpha));
        AIDW_UNROLL
        for (int level = 0; level < AIDW_PROXY_LEVELS; level++)
            log_allowed[level] =
                aidw_log_allowed(model.options.tolerance, model.proxies.orders[level], alpha);
    }

    // A bit for each level of a node's proxies that is accurate enough. The gap to the box is
    // shortened by more than its rounding, so a node never looks farther than it is.
    template <int Dimensions>
    __device__ unsigned levels_of(const aidw_proxy &proxy, const node_view<Real, Dimensions> &view,
                                  Real smoothing2) const
    {
        constexpr Real shortened = 1 - static_cast<Real>(0x1p-21);
        Real gap2 = 0;
        for (int axis = 0; axis < Dimensions; axis++) {
            const Real gap = std::fmax(
                std::fabs(view.offset[axis]) * shortened - view.half_width[axis], Real{0});
            gap2 = std::fma(gap, gap, gap2);
        }
        const Real smoothed2 = gap2 + smoothing2;
        if (proxy.levels == 0 || smoothed2 < view.radius * view.radius || smoothed2 <= closest2)
            return 0;
        const Real depth = gap2 > smoothing2 ? view.radius * depth_in_radii : 0;
        const float log_scaled = rough_log2(std::sqrt(smoothed2) + depth),
                    log_distance = log_scaled - log_scale;
        const float log_smoothness = fminf(log_distance, log_curvature);
        const float log_share = -alpha * log_distance - log_min_total +
                                (log_scaled < AIDW_LOG_CLOSE_RATIO ? AIDW_LOG_CLOSE_PENALTY : 0);
        unsigned levels = 0;
        AIDW_UNROLL
        for (int level = 0; level < AIDW_PROXY_LEVELS; level++)
            if (level < proxy.levels &&
                proxy.log_residue[level] + log_share -
                        static_cast<float>(model.proxies.orders[level]) * log_smoothness <=
                    log_allowed[level])
                levels |= 1U << level;
        return levels;
    }

  private:
    // Each node on the way down weighs at least what it would at its box's farthest.
    __device__ double best_on_path(const double point[3]) const
    {
        const aidw_box at = {{point[0], point[1], point[2]}, {point[0], point[1], point[2]}};
        double best = -INFINITY;
        for (uint32_t id = 0;; id = model.nearest_child(model.nodes[id], point)) {
            const aidw_node &node = model.nodes[id];
            const double others = model.node_weights != nullptr
                                      ? aidw_weight_of_others(model.node_weights[id])
                                      : node.count - 1;
            if (others >= 1)
                best = fmax(best, aidw_rough_log2(others) -
                                      0.5 * alpha *
                                          aidw_rough_log2(aidw_box_span2(&at, &node.box) +
                                                          model.smoothing2));
            if (node.children == 0)
                return best;
        }
    }

    const model_arrays &model;
    Real closest2 = 0, depth_in_radii = 0;
    float alpha, log_min_total = 0, log_scale = 0, log_curvature = 0,
                 log_allowed[AIDW_PROXY_LEVELS] = {};
};

// Proxies are as wide as the rules say, and a target may have fallen back to float8.
template <typename Real>
__device__ Real real_at(const aidw_proxies &proxies, const void *row, uint32_t position)
{
    if (std::is_same_v<Real, float> || proxies.real_size == sizeof(float))
        return static_cast<const float *>(row)[position];
    return static_cast<Real>(static_cast<const double *>(row)[position]);
}

template <typename Sum>
__device__ void add_proxies(Sum &sum, const aidw_proxies &proxies, const aidw_proxy &proxy,
                            int level, const node_view<typename Sum::real, Sum::dimensions> &view)
{
    using real = typename Sum::real;
    const void *counts = aidw_proxy_row(&proxies, &proxy, level, 0),
               *values = aidw_proxy_row(&proxies, &proxy, level, 1), *offsets[Sum::dimensions];
    for (int axis = 0; axis < Sum::dimensions; axis++)
        offsets[axis] = aidw_proxy_offsets(&proxies, Sum::dimensions, &proxy, level, axis);
    for (uint32_t i = 0; i < proxies.sizes[level]; i++) {
        real smoothed2 = sum.smoothing2;
        for (int axis = 0; axis < Sum::dimensions; axis++) {
            const real step = std::fma(real_at<real>(proxies, offsets[axis], i),
                                       Sum::dimensions == 3 ? view.radius : view.half_width[axis],
                                       view.offset[axis]);
            smoothed2 = std::fma(step, step, smoothed2);
        }
        sum.add_at(smoothed2, real_at<real>(proxies, counts, i), real_at<real>(proxies, values, i));
    }
}

// Returns the lowest of some levels, or -1.
__device__ inline int lowest_of(unsigned levels)
{
    int lowest = -1;
    AIDW_UNROLL
    for (int level = AIDW_PROXY_LEVELS - 1; level >= 0; level--)
        lowest = (levels >> level & 1) != 0 ? level : lowest;
    return lowest;
}

// Threads beyond the launch's last target repeat it, so that every warp is whole.
__device__ inline uint32_t target_of(const launch_job &job, uint32_t thread)
{
    return job.targets.queue[job.first_target + AIDW_MIN(thread, job.target_count - 1)];
}

// Whether the warp's targets all lie near its middle one, and their walks stand at one node.
__device__ bool can_share_walk(const launch_job &job, uint32_t target, uint32_t node)
{
    double own[3], middle[3];
    job.targets.point(target, own);
    job.targets.point(target_of(job, thread_number() / warp_size * warp_size + warp_size / 2),
                      middle);
    const aidw_box at = {{own[0], own[1], own[2]}, {own[0], own[1], own[2]}};
    const double widest = widest_shared_walk * job.targets.r_obs[target];
    const bool agrees =
        bits_of_whole_warp(node) == node && aidw_box_distance2(&at, middle) <= widest * widest;
    return bits_of_whole_warp(agrees ? 1 : 0) != 0;
}

// A compact warp walks as one, with the proxies that are accurate enough for all of its targets.
// That takes more pairs, but no thread waits for another, and all load the same sources.
template <typename Sum> __global__ void tree_kernel(launch_job job)
{
    const model_arrays &model = job.model;
    const uint32_t target = target_of(job, thread_number()), self = job.targets.left_out(target);
    const bool is_spare = thread_number() >= job.target_count;
    if (thread_number() / warp_size * warp_size >= job.target_count)
        return;
    uint32_t id = job.targets.cursor[target];
    const bool is_shared = can_share_walk(job, target, id);
    if (id == end_of_walk || (is_spare && !is_shared))
        return;
    using real = typename Sum::real;
    const error_judge<real> judge(job, target);
    Sum sum(job, target);
    std::conditional_t<std::is_same_v<real, float>, float32_totals, totals> total;
    for (uint32_t work = 0; id != end_of_walk && work < AIDW_THREAD_PAIRS; work += pairs_per_node) {
        const aidw_node &node = model.nodes[id];
        const aidw_proxy &proxy = model.proxies.of_node[id];
        const auto view = view_of(model, id, sum);
        const bool holds_self = self - node.first < node.count;
        const unsigned levels = holds_self ? 0 : judge.levels_of(proxy, view, sum.smoothing2);
        const int level =
            lowest_of(is_shared && proxy.levels > 0 ? bits_of_whole_warp(levels) : levels);
        if (level < 0 && aidw_worth_opening(&model.proxies, &node)) {
            id = node.child;
            continue;
        }
        if (level >= 0)
            add_proxies(sum, model.proxies, proxy, level, view);
        for (uint32_t sample = node.first; level < 0 && sample < node.first + node.count; sample++)
            if (sample != self)
                sum.add(Sum::load(model, sample));
        total.take(sum);
        work += level >= 0 ? model.proxies.sizes[level] : node.count;
        id = model.after[id];
    }
    if (is_spare)
        return;
    total.store(job.targets, target);
    job.targets.pause_walk(target, id);
}

__global__ void limited_kernel(launch_job job)
{
    if (thread_number() >= job.target_count)
        return;
    const model_arrays &model = job.model;
    const target_arrays &targets = job.targets;
    const uint32_t target = job.targets.queue[job.first_target + thread_number()],
                   self = targets.left_out(target);
    aidw_list_end end = {{model.radius2, AIDW_NO_SAMPLE}, INFINITY};
    if (targets.ends != nullptr && targets.ends[target].last.distance2 <= model.radius2)
        end = targets.ends[target];
    const double reach2 = model.options.taper != 0
                              ? aidw_taper_reach2(targets.nearest2[target],
                                                  AIDW_MIN(end.next2, job.rules.search.reach2))
                              : AIDW_ENDLESS_REACH2;
    const double scale = targets.scale[target], alpha = targets.alpha[target],
                 per_reach2 = 1 / reach2;
    double point[3];
    targets.point(target, point);
    totals total;
    uint32_t id = targets.cursor[target], taken = 0;
    for (uint32_t work = 0; id != end_of_walk && work < AIDW_THREAD_PAIRS; work++) {
        const aidw_node &node = model.nodes[id];
        const bool wanted = aidw_box_distance2(&node.box, point) <= end.last.distance2;
        for (uint32_t i = node.first; wanted && node.children == 0 && i < node.first + node.count;
             i++, work++) {
            const aidw_neighbor neighbor = {aidw_distance2(&model.samples, i, point), i};
            if (i == self || aidw_neighbor_precedes(&model.samples, end.last, neighbor))
                continue;
            const double w =
                aidw_weight((neighbor.distance2 + model.smoothing2) * scale * scale, alpha) *
                model.weight_of(i) * aidw_taper(neighbor.distance2, reach2, per_reach2);
            total.weight += w;
            total.weighted += w * model.scaled_value(i);
            taken++;
        }
        id = wanted && node.children > 0 ? node.child : model.after[id];
    }
    total.store(targets, target);
    targets.neighbors[target] += taken;
    targets.pause_walk(target, id);
}

} // namespace

void continue_tree_sums(const launch_job &job, bool float32)
{
    with_sum_type(job.model.space.dimensions, float32, [&](auto *type) {
        launch(tree_kernel<std::remove_pointer_t<decltype(type)>>, blocks_for(job.target_count),
               job);
    });
}

void continue_limited_sums(const launch_job &job)
{
    launch(limited_kernel, blocks_for(job.target_count), job);
}

} // namespace aidw
