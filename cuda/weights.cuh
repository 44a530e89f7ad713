// Stage 2: one target's weighted sum in either precision, and the launches that take it.
#ifndef AIDW_WEIGHTS_CUH
#define AIDW_WEIGHTS_CUH

#include "arrays.cuh"

namespace aidw
{

// x^exponent on the special function units, with no fixing up of subnormals.
__device__ inline float fast_power(float x, float exponent)
{
#ifdef __CUDA_ARCH__
    asm("lg2.approx.ftz.f32 %0, %0;" : "+f"(x));
    x *= exponent;
    asm("ex2.approx.ftz.f32 %0, %0;" : "+f"(x));
    return x;
#else
    return exp2f(exponent * log2f(x));
#endif
}

// What the taper is to use: no reach at all where ties would make every weight 0.
AIDW_SHARED double aidw_taper_reach2(double nearest2, double reach2)
{
    return nearest2 < reach2 && reach2 > AIDW_SAME_PLACE2 ? reach2 : AIDW_ENDLESS_REACH2;
}

AIDW_SHARED double aidw_damping_at(double stiffness, double nearest2, double reach2)
{
    return aidw_damping(stiffness, nearest2 < reach2 ? nearest2 / reach2 : 1);
}

// Brings the farthest offset near 1, so that no fourth power overflows.
AIDW_SHARED double aidw_offset_unit(double nearest2, double limit2, double diagonal2)
{
    return aidw_unit_for(AIDW_MAX(AIDW_MIN(limit2, nearest2 + diagonal2), AIDW_SAME_PLACE2));
}

// `offset` is from the target, in a unit that keeps it near 1 at most.
AIDW_SHARED void aidw_add_to_trend(aidw_trend_sums *sums, double w, const double offset[3],
                                   const double east[3], const double north[3], double z)
{
    const double u = offset[0] * east[0] + offset[1] * east[1];
    const double v = offset[0] * north[0] + offset[1] * north[1] + offset[2] * north[2];
    aidw_add_linear(&sums->linear, w, u, v, z);
    aidw_add_quadratic(&sums->quadratic, w, u, v, z);
    aidw_add_squares(sums, w, offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2],
                     z);
}

// From differences that keep 48 bits. Distances are times the target's scale.
template <int Dimensions> struct float32_sum {
    using real = float;
    static constexpr int dimensions = Dimensions;
    struct alignas(8) source {
        float position[Dimensions], residual[Dimensions], weight, weighted;
    };

    float position[Dimensions], residual[Dimensions], zoom, zoom2, smoothing2, exponent;
    float weight = 0, weighted = 0;

    __device__ float32_sum(const launch_job &job, uint32_t target)
    {
        const model_arrays &model = job.model;
        const double scale = job.targets.scale[target];
        for (int axis = 0; axis < Dimensions; axis++)
            split((job.targets.position[axis][target] - model.origin[axis]) * model.unit,
                  position[axis], residual[axis]);
        zoom = static_cast<float>(scale / model.unit);
        zoom2 = zoom * zoom;
        smoothing2 = static_cast<float>(scale * model.smoothing2 * scale);
        exponent = static_cast<float>(-0.5 * job.targets.alpha[target]);
    }

    __device__ static source load(const model_arrays &model, uint32_t id)
    {
        source loaded = {{}, {}, model.float32.weight[id], model.float32.weighted[id]};
        for (int axis = 0; axis < Dimensions; axis++) {
            loaded.position[axis] = model.float32.position[axis][id];
            loaded.residual[axis] = model.float32.residual[axis][id];
        }
        return loaded;
    }

    __device__ void add_at(float smoothed2, float count, float value)
    {
        const float w = fast_power(smoothed2, exponent);
        weight = fmaf(w, count, weight);
        weighted = fmaf(w, value, weighted);
    }

    __device__ void add(const source &from)
    {
        float distance2 = 0;
        for (int axis = 0; axis < Dimensions; axis++) {
            const float step =
                (from.position[axis] - position[axis]) + (from.residual[axis] - residual[axis]);
            distance2 = fmaf(step, step, distance2);
        }
        add_at(fmaf(distance2, zoom2, smoothing2), from.weight, from.weighted);
    }
};

// For tight tolerances, and for what float32 cannot resolve.
template <int Dimensions> struct float8_sum {
    using real = double;
    static constexpr int dimensions = Dimensions;
    struct source {
        double position[Dimensions], weight, weighted;
    };

    double position[Dimensions], scale, smoothing2, alpha;
    double weight = 0, weighted = 0;

    __device__ float8_sum(const launch_job &job, uint32_t target)
        : scale(job.targets.scale[target]), smoothing2(scale * job.model.smoothing2 * scale),
          alpha(job.targets.alpha[target])
    {
        for (int axis = 0; axis < Dimensions; axis++)
            position[axis] = job.targets.position[axis][target];
    }

    __device__ static source load(const model_arrays &model, uint32_t id)
    {
        source loaded = {{}, model.weight_of(id), model.weight_of(id) * model.scaled_value(id)};
        for (int axis = 0; axis < Dimensions; axis++)
            loaded.position[axis] = model.samples.position[axis][id];
        return loaded;
    }

    __device__ void add_at(double smoothed2, double count, double value)
    {
        const double w = aidw_weight(smoothed2, alpha);
        weight += w * count;
        weighted += w * value;
    }

    __device__ void add(const source &from)
    {
        double distance2 = 0;
        for (int axis = 0; axis < Dimensions; axis++)
            distance2 +=
                (from.position[axis] - position[axis]) * (from.position[axis] - position[axis]);
        add_at(distance2 * scale * scale + smoothing2, from.weight, from.weighted);
    }
};

// A tile's worth of terms at a time goes from the running sums into float8.
struct totals {
    double weight = 0, weighted = 0;

    template <typename Sum> __device__ void take(Sum &sum)
    {
        weight += sum.weight;
        weighted += sum.weighted;
        sum.weight = sum.weighted = 0;
    }

    // Several blocks of one launch may serve the same target.
    __device__ void store(const target_arrays &targets, uint32_t target) const
    {
        atomicAdd(&targets.weight[target], weight);
        atomicAdd(&targets.weighted[target], weighted);
    }
};

// The same with no float8 until the end, by compensated summation (Kahan, 1965).
struct float32_totals {
    float sums[2] = {}, lost[2] = {};

    template <typename Sum> __device__ void take(Sum &sum)
    {
        const float terms[2] = {sum.weight, sum.weighted};
        AIDW_UNROLL
        for (int i = 0; i < 2; i++) {
            const float term = terms[i] - lost[i], total = sums[i] + term;
            lost[i] = (total - sums[i]) - term;
            sums[i] = total;
        }
        sum.weight = sum.weighted = 0;
    }

    __device__ void store(const target_arrays &targets, uint32_t target) const
    {
        totals{static_cast<double>(sums[0]) - lost[0], static_cast<double>(sums[1]) - lost[1]}
            .store(targets, target);
    }
};

// Calls `run` with a null pointer of the type of sum that suits.
template <typename Run> void with_sum_type(int dimensions, bool float32, const Run &run)
{
    if (float32 && dimensions == 2)
        run(static_cast<float32_sum<2> *>(nullptr));
    else if (float32)
        run(static_cast<float32_sum<3> *>(nullptr));
    else if (dimensions == 2)
        run(static_cast<float8_sum<2> *>(nullptr));
    else
        run(static_cast<float8_sum<3> *>(nullptr));
}

// The job's targets against its run of samples.
void sum_directly(const launch_job &job, bool float32, bool tiled);

} // namespace aidw

#endif
