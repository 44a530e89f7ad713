/*
 * Going outwards from the middle of the samples, the remote ones are those beyond a wide empty
 * ring. A network that thins out gradually has no such ring, and a second site has too many
 * samples.
 */
#include "space/remote.h"

#include "core/memory.h"
#include "core/statistics.h"

/* Enough for a median, and for the distance that 90% of the samples are within. */
#define MEASURED_SAMPLES 256
/* So that one of them may be remote, and the others still show how far apart samples are. */
#define FEWEST_SAMPLES 10
#define LARGEST_SHARE 0.05
/*
 * In doublings of the squared distance. So the ring is at least 4 times as wide outside as inside.
 */
#define EMPTY_RINGS 4
#define RINGS 64

/* Returns x as a difference from the centre. Longitudes go the short way round. */
static double x_offset(const aidw_remote_samples *remote, const double *row)
{
    const double offset = row[AIDW_X_COLUMN] - remote->centre[0];
    return remote->geodetic && fabs(offset) > 180 ? offset - copysign(360, offset) : offset;
}

static double distance2_of(const aidw_remote_samples *remote, const double *row)
{
    const double x = x_offset(remote, row) * remote->x_scale,
                 y = row[AIDW_Y_COLUMN] - remote->centre[1];
    return x * x + y * y;
}

bool aidw_is_remote(const aidw_remote_samples *remote, const double *row)
{
    return remote->count > 0 && distance2_of(remote, row) > remote->radius2;
}

/* Sets the centre to the median place, and returns the squared distance that 90% are within. */
static double find_core(const aidw_model *model, aidw_remote_samples *remote)
{
    const size_t count = AIDW_MIN(model->count, MEASURED_SAMPLES);
    const double *rows[MEASURED_SAMPLES];
    double xs[MEASURED_SAMPLES], ys[MEASURED_SAMPLES], distances2[MEASURED_SAMPLES];
    remote->centre[0] = aidw_model_row(model, model->count / 2)[AIDW_X_COLUMN];
    for (size_t i = 0; i < count; i++) {
        rows[i] = aidw_model_row(model, (2 * i + 1) * model->count / (2 * count));
        xs[i] = x_offset(remote, rows[i]);
        ys[i] = rows[i][AIDW_Y_COLUMN];
    }
    remote->centre[0] += aidw_quantile(xs, count, 0.5);
    remote->centre[1] = aidw_quantile(ys, count, 0.5);
    remote->x_scale = model->geodetic ? cos(remote->centre[1] * (AIDW_PI / 180)) : 1;
    for (size_t i = 0; i < count; i++)
        distances2[i] = distance2_of(remote, rows[i]);
    return aidw_quantile(distances2, count, 0.9);
}

bool aidw_find_remote_samples(aidw_context *context, const aidw_model *model,
                              aidw_remote_samples *remote)
{
    *remote = (aidw_remote_samples){.geodetic = model->geodetic};
    const double core2 = model->count >= FEWEST_SAMPLES ? find_core(model, remote) : 0;
    uint32_t in_ring[RINGS] = {0}, beyond = 0;
    double farthest2 = core2;
    for (uint32_t row = 0; core2 > 0 && row < model->count; row++) {
        if (aidw_interrupted_at(context, row))
            return false;
        const double distance2 = distance2_of(remote, aidw_model_row(model, row));
        if (distance2 <= core2)
            continue;
        in_ring[AIDW_MIN(ilogb(distance2 / core2), RINGS - 1)]++;
        beyond++;
        remote->farthest = distance2 > farthest2 ? row : remote->farthest;
        farthest2 = AIDW_MAX(farthest2, distance2);
    }
    for (int ring = 0, empty = 0; beyond > 0; beyond -= in_ring[ring++]) {
        empty = in_ring[ring] > 0 ? 0 : empty + 1;
        if (empty < EMPTY_RINGS || beyond > AIDW_MAX(LARGEST_SHARE * (double)model->count, 1))
            continue;
        remote->count = beyond;
        remote->radius2 = ldexp(core2, ring);
        remote->remoteness = sqrt(farthest2 / ldexp(core2, ring + 1 - empty));
        break;
    }
    return true;
}

bool aidw_take_near_places(aidw_context *context, const aidw_model *model, aidw_places *near)
{
    aidw_remote_samples remote;
    if (!aidw_find_remote_samples(context, model, &remote))
        return false;
    if (remote.count == 0)
        return aidw_take_places(context, model, NULL, near);
    uint8_t *is_remote = aidw_scratch(context, model->count, 1);
    for (size_t row = 0; is_remote && row < model->count; row++) {
        if (aidw_interrupted_at(context, row))
            return false;
        is_remote[row] = aidw_is_remote(&remote, aidw_model_row(model, row));
    }
    return is_remote && aidw_take_places(context, model, is_remote, near);
}
