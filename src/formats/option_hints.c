#include "formats/option_hints.h"

#include <stdio.h>
#include <string.h>

typedef struct translation {
    const char *words; /* each with a space on both sides */
    const char *hint;
} translation;

#define USE_MAX_POINTS                                                                             \
    "For the number of samples that each estimate uses, write max_points=12, for example."

static const translation names[] = {
    {" nmax n_closest_points n_neighbors neighbours max_neighbors maxpoints npoints ",
     USE_MAX_POINTS},
    {" nmin min_neighbors minpoints ",
     "For the fewest samples that an estimate needs, write min_points."},
    {" maxdist max_dist search_radius ",
     "To use only the samples within a distance, write radius. To leave the map NULL beyond a "
     "distance, write max_distance."},
    {" radius1 radius2 ", "Write radius. For an ellipse, add anisotropy and angle."},
    {" idp p exponent ",
     "For the power of inverse distance weighting, write power=2, for example."},
    {" model variogram_model semivariogram ",
     "Write variogram=spherical, for example. The shapes are spherical (Sph), exponential (Exp), "
     "gaussian (Gau), matern32 and matern52."},
    {" psill partial_sill ",
     "Write sill, which is the partial sill: it does not include the nugget."},
    {" kappa nu ",
     "Write variogram=exponential, matern32 or matern52, for a smoothness of 0.5, 1.5 or 2.5."},
    {" anis anisotropy_scaling anisotropy_angle azimuth ",
     "Write anisotropy, the long axis over the short one, and angle, in degrees clockwise from "
     "north."},
    {" drift drift_terms degree formula ",
     "Kriging follows a drift in x and y without being told. For a drift with elevation, write "
     "z=covariate. For several covariates, use ST_AIDWKrige(geom, value, covariates). Without a "
     "variogram, write trend=linear."},
    {" covariate covariates external_drift specified_drift ",
     "Covariates are an argument: ST_AIDWKrige(geom, value, ARRAY[height, forecast])."},
    {" slope beta coefficients ", "Write slopes, with a number for each covariate, or z_slope."},
    {" max_points_per_quadrant omax ", "Write sectors=4. Then max_points counts in each quadrant."},
    {" exact_values ", "Write exact=on or exact=off."},
    {" log sqrt lognormal lambda boxcox normalizer ",
     "For skewed values, write transform=auto, transform=sqrt or transform=log."},
    {" nlags lags ",
     "The fit uses no lags. For a table of them, use ST_AIDWVariogram(model, bins)."},
    {" nodata ", "nodata is an argument of ST_AIDWRaster. To skip samples that have it, give "
                 "nullif(value, -9999) as the value."},
};

static const translation shapes[] = {
    {" sph ", "Write variogram=spherical."},
    {" exp ", "Write variogram=exponential."},
    {" gau gauss ", "Write variogram=gaussian."},
    {" mat matern ste ", "Write variogram=matern32 or variogram=matern52."},
    {" lin linear pow power ",
     "Write variogram=auto, which also fits a variogram that keeps rising. For a straight line, "
     "write variogram=exponential with a range ten times the size of the map."},
};

static const translation transforms[] = {
    {" ln log10 log2 logarithm lognormal ", "Write transform=log, which is the natural logarithm."},
    {" log1p ", "For values with zeros, write transform=sqrt."},
    {" boxcox box_cox box-cox nscore normal_score on ", "Write transform=auto."},
};

static const char *translate(const translation *table, size_t count, const char *word)
{
    char spaced[64];
    snprintf(spaced, sizeof spaced, " %.60s ", word);
    for (size_t i = 0; i < count; i++)
        if (strstr(table[i].words, spaced))
            return table[i].hint;
    return NULL;
}

const char *aidw_hint_for_name(const char *name)
{
    /* PostgreSQL casts a geometry to text, which starts with its byte order and a small number. */
    if (strncmp(name, "010", strlen("010")) == 0 &&
        strspn(name, "0123456789abcdef") == strlen(name))
        return "A geometry was given as the options. To get a value at a point, use "
               "ST_AIDWInterpolate(model, geom).";
    if (name[0] == '{')
        return "An array was given as the options. To give covariates as a literal, add a cast: "
               "'{1,2}'::float8[].";
    return translate(names, AIDW_LENGTH(names), name);
}

const char *aidw_hint_for_value(aidw_key key, const char *value)
{
    if (key == AIDW_KEY_NEIGHBORS && value[0] >= '0' && value[0] <= '9')
        return USE_MAX_POINTS;
    if (key == AIDW_KEY_TRANSFORM)
        return translate(transforms, AIDW_LENGTH(transforms), value);
    return key == AIDW_KEY_VARIOGRAM ? translate(shapes, AIDW_LENGTH(shapes), value) : NULL;
}
