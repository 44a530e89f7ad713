/*
 * Every option, described once. options.h and options.c include this with their own meanings of
 * OPTION and ALIAS, which makes the keys, the struct's fields and the rules.
 *
 *   OPTION(key, name, type, [length], default, least, most, offset in formats 1 to 3,
 *          what is expected, more)
 *
 * A row's place is its bit in a stored model's `given`, so new rows go last. Their offset is
 * AIDW_ONLY_IN_SECTIONS, which stores a model that uses one in format 4. A default outside the
 * range means "not set". `more` sets other fields of aidw_option_rule.
 */
// clang-format off
OPTION(ALPHAS, alphas, double, [AIDW_POWER_LEVELS], 1.5, TINY, AIDW_MAX_POWER, 72,
       "five numbers separated by commas, each above 0 and at most 30", .default_step = 0.5,
       .fewest = AIDW_POWER_LEVELS, .listing = AIDW_LIST_IF_SET, .methods = AIDW_FOR_WEIGHTING)
ALIAS(POWER, power, alphas, double, [AIDW_POWER_LEVELS], 1.5, TINY, AIDW_MAX_POWER, 72,
      "a number above 0 and at most 30", .default_step = 0.5, .is_repeated = true,
      .is_alias = true, .listing = AIDW_LIST_NEVER, .methods = AIDW_FOR_WEIGHTING)
OPTION(R_MIN, r_min, double, , 0, 0, 1e300, 112, "a number, 0 or more",
       .listing = AIDW_LIST_IF_SET, .methods = AIDW_FOR_WEIGHTING)
OPTION(R_MAX, r_max, double, , 2, TINY, 1e300, 120, "a number above 0",
       .listing = AIDW_LIST_IF_SET, .methods = AIDW_FOR_WEIGHTING)
OPTION(AREA, area, double, , 0, TINY, 1e300, 128, "a number above 0", .listing = AIDW_LIST_IF_SET)
OPTION(MAX_POINTS, max_points, int32_t, , 0, 0, INT32_MAX, 180,
       "a whole number from 0 (all) to 2147483647", .listing = AIDW_LIST_IF_SET)
OPTION(RADIUS, radius, double, , 0, TINY, 1e300, 136, "a number above 0",
       .listing = AIDW_LIST_IF_SET)
OPTION(MIN_POINTS, min_points, int32_t, , 1, 1, INT32_MAX, 184,
       "a whole number from 1 to 2147483647", .listing = AIDW_LIST_IF_SET)
OPTION(SMOOTHING, smoothing, double, , 0, 0, 1e100, 144, "a number from 0 to 1e100",
       .listing = AIDW_LIST_IF_SET, .methods = AIDW_FOR_WEIGHTING)
OPTION(ANISOTROPY, anisotropy, double, , 1, 1, 1e6, 152, "a number from 1 to 1000000",
       .listing = AIDW_LIST_IF_SET)
OPTION(ANGLE, angle, double, , 0, -1e300, 1e300, 160, "a number of degrees",
       .listing = AIDW_LIST_IF_SET)
OPTION(DUPLICATES, duplicates, int32_t, , AIDW_DUPLICATES_MEAN, 0, AIDW_DUPLICATES_ERROR, 188,
       "mean, keep or error", .words = {"mean", "keep", "error"}, .listing = AIDW_LIST_IF_SET)
OPTION(TOLERANCE, tolerance, double, , 1e-5, 0, 1e-2, 168, "a number from 0 to 0.01",
       .listing = AIDW_LIST_IF_SET)
OPTION(K, k, int32_t, , AIDW_DEFAULT_K, 1, AIDW_MAX_K, 176, "a whole number from 1 to 256",
       .listing = AIDW_LIST_NEVER)
OPTION(TAPER, taper, int32_t, , 0, 0, 1, 240, "on or off", .words = {"off", "on"})
OPTION(TREND, trend, int32_t, , AIDW_TREND_NONE, 0, AIDW_TREND_QUADRATIC, 244,
       "none, linear or quadratic", .words = {"none", "linear", "quadratic"},
       .methods = AIDW_FOR_WEIGHTING)
OPTION(STIFFNESS, stiffness, double, , 0.03, 1e-6, 1e3, 200, "a number from 1e-6 to 1000",
       .methods = AIDW_FOR_WEIGHTING)
OPTION(MIN_VALUE, min_value, double, , -INFINITY, -DBL_MAX, DBL_MAX, 208, "a number", )
OPTION(MAX_VALUE, max_value, double, , INFINITY, -DBL_MAX, DBL_MAX, 216, "a number", )
OPTION(Z, z, int32_t, , AIDW_Z_IGNORE, 0, AIDW_Z_DISTANCE, 248, "ignore, covariate or distance",
       .words = {"ignore", "covariate", "distance"})
OPTION(Z_SLOPE, z_slope, double, , 0, -1e100, 1e100, 224, "a number from -1e100 to 1e100", )
OPTION(Z_SCALE, z_scale, double, , 1, 1e-12, 1e12, 232, "a number from 1e-12 to 1e12", )
OPTION(M, m, int32_t, , AIDW_M_IGNORE, 0, AIDW_M_WEIGHT, 252, "ignore or weight",
       .words = {"ignore", "weight"})
OPTION(SECTORS, sectors, int32_t, , 1, 1, 8, 256, "1, 4 or 8", .methods = AIDW_FOR_WEIGHTING)
OPTION(VARIOGRAM, variogram, int32_t, [AIDW_MOST_STRUCTURES], AIDW_NO_VARIOGRAM, 0, AIDW_GAUSSIAN, 336,
       "none, auto, or one or two of exponential, matern32, matern52, spherical and gaussian",
       .words = {"none", "auto", "exponential", "matern32", "matern52", "spherical", "gaussian"},
       .per_structure = true)
OPTION(SILL, sill, double, [AIDW_MOST_STRUCTURES], -1, 0, AIDW_LARGEST_SILL, 344,
       "a number from 0 to 1e300 for each variogram", .per_structure = true,
       .methods = AIDW_FOR_KRIGING)
OPTION(RANGE, range, double, [AIDW_MOST_STRUCTURES], -1, 1e-150, 1e150, 360,
       "a number above 0 for each variogram", .per_structure = true, .methods = AIDW_FOR_KRIGING)
OPTION(NUGGET, nugget, double, , -1, 0, AIDW_LARGEST_SILL, 376, "a number from 0 to 1e300",
       .methods = AIDW_FOR_KRIGING)
OPTION(NEIGHBORS, neighbors, int32_t, , AIDW_MULTISCALE_NEIGHBORS, 0, AIDW_NEAREST_NEIGHBORS, 384,
       "spread or nearest", .words = {"spread", "nearest"}, .methods = AIDW_FOR_KRIGING)
OPTION(NOISE_FLOOR, noise_floor, double, , 0, 0, 1, AIDW_ONLY_IN_SECTIONS, "a number from 0 to 1",
       .methods = AIDW_FOR_KRIGING)
OPTION(M_UNIT, m_unit, double, , 1, 1e-50, 1e50, AIDW_ONLY_IN_SECTIONS,
       "a number from 1e-50 to 1e50", .methods = AIDW_FOR_KRIGING)
OPTION(POOL_DUPLICATES, pool_duplicates, int32_t, , 0, 0, 1, AIDW_ONLY_IN_SECTIONS, "on or off",
       .words = {"off", "on"})
OPTION(USUAL_MIN, usual_min, double, , -INFINITY, -DBL_MAX, DBL_MAX, AIDW_ONLY_IN_SECTIONS,
       "a number", )
OPTION(USUAL_MAX, usual_max, double, , INFINITY, -DBL_MAX, DBL_MAX, AIDW_ONLY_IN_SECTIONS,
       "a number", )
OPTION(EXACT, exact, int32_t, , 1, 0, 1, AIDW_ONLY_IN_SECTIONS, "on or off", .words = {"off", "on"},
       .methods = AIDW_FOR_KRIGING)
OPTION(MAX_DISTANCE, max_distance, double, , 0, TINY, 1e300, AIDW_ONLY_IN_SECTIONS,
       "a number above 0", )
OPTION(GROUND_RADIUS, ground_radius, int32_t, , 0, 0, 1, AIDW_ONLY_IN_SECTIONS, "on or off",
       .words = {"off", "on"}, .methods = AIDW_FOR_KRIGING)
OPTION(TRANSFORM, transform, int32_t, , AIDW_NO_TRANSFORM, 0, AIDW_AUTO_TRANSFORM,
       AIDW_ONLY_IN_SECTIONS, "none, sqrt, log or auto", .words = {"none", "sqrt", "log", "auto"},
       .listing = AIDW_LIST_IF_GIVEN, .methods = AIDW_FOR_KRIGING)
OPTION(SLOPES, slopes, double, [AIDW_MOST_COVARIATES], 0, -1e100, 1e100, AIDW_ONLY_IN_SECTIONS,
       "a number from -1e100 to 1e100 for each of up to 16 covariates", .per_covariate = true,
       .methods = AIDW_FOR_KRIGING)
OPTION(LIFT, lift, double, , 1, 1, 1e3, AIDW_ONLY_IN_SECTIONS, "a number from 1 to 1000",
       .methods = AIDW_FOR_KRIGING)
// clang-format on
