# Automatic kriging with gstat: an isotropic variogram of the best-fitting kind, and 48 neighbours.
suppressMessages(library(gstat))

# Where no fit converges, the variogram is the one that gstat starts a fit from.
# The empirical variogram takes every pair, so a large set gives it only so many samples.
MOST_IN_VARIOGRAM <- 5000

automatic_kriging <- function(formula, samples, targets, kinds = c("Sph", "Exp", "Mat")) {
    some <- samples[unique(round(seq(1, nrow(samples), length.out = MOST_IN_VARIOGRAM))), ]
    observed <- variogram(formula, ~x + y, some)
    fits <- lapply(kinds, function(kind) tryCatch(
        suppressWarnings(fit.variogram(observed, vgm(NA, kind, NA, NA, kappa = 1.5), debug.level = 0)),
        error = function(problem) NULL))
    fits <- Filter(function(fit) !is.null(fit) && all(fit$psill >= 0, fit$range >= 0), fits)
    if (length(fits) == 0) fits <- list(structure(vgm(var(some$value), "Sph", max(observed$dist) / 3), SSErr = 0))
    best <- fits[[which.min(sapply(fits, attr, "SSErr"))]]
    krige(formula, ~x + y, samples, targets, best, nmax = 48, debug.level = 0)
}
