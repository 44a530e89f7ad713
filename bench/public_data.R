# Writes public data sets from Debian's R packages as CSV files, with gstat's results on them.
# Usage: Rscript public_data.R FOLDER
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "gstat.R"))
suppressMessages(library(sp))

folder <- commandArgs(TRUE)[1]
dir.create(file.path(folder, "accuracy"), recursive = TRUE, showWarnings = FALSE)
save_table <- function(table, name) {
    write.csv(table, file.path(folder, paste0(name, ".csv")), row.names = FALSE, quote = FALSE, na = "")
}

from_package <- function(package, name) {
    found <- new.env()
    data(list = name, package = package, envir = found)
    found
}

points_of <- function(xy, value, covariate = NA, fold = 0) {
    table <- data.frame(x = as.numeric(xy[, 1]), y = as.numeric(xy[, 2]), value = as.numeric(value), covariate, fold)
    table[!is.na(table$value) & !duplicated(table[c("x", "y")]), ]
}

# Kilometres, on a cylinder that cuts the earth at the points' mean latitude.
projected <- function(lonlat) cbind(lonlat[, 1] * cos(mean(lonlat[, 2]) * pi / 180), lonlat[, 2]) * 111.2

in_five_folds <- function(table) {
    set.seed(1)
    transform(table, fold = sample(rep_len(1:5, nrow(table))))
}

# Takes so many rows at random to fit to, and up to 2,000 others to predict.
split_once <- function(table, samples) {
    set.seed(1)
    table <- table[sample(nrow(table), min(nrow(table), samples + 2000)), ]
    transform(table, fold = as.integer(seq_len(nrow(table)) > samples))
}

held_out <- function(samples, targets) rbind(samples, transform(targets, fold = 1))

sic <- from_package("gstat", "sic97")
sic_train <- with(sic, points_of(coordinates(sic_obs), sic_obs$rainfall))
sic_test <- with(sic, points_of(coordinates(sic_full), sic_full$rainfall)[!sic_full$ID %in% sic_obs$ID, ])
walker <- from_package("gstat", "walker")
walker_train <- with(walker, points_of(coordinates(walker), walker$V))
walker_test <- with(walker, points_of(coordinates(walker.exh), walker.exh$V))[seq(1, 78000, 19), ]
meuse <- from_package("sp", "meuse")$meuse
narain <- from_package("fields", "NorthAmericanRainfall")$NorthAmericanRainfall

sets <- list(
    bei_terrain = with(unclass(from_package("spatstat.data", "bei")$bei.extra$elev),
                       split_once(points_of(expand.grid(xcol, yrow), t(v)), 1500)),
    coal_ash = with(from_package("gstat", "coalash")$coalash, in_five_folds(points_of(cbind(x, y), coalash))),
    colorado_tmax = with(from_package("fields", "COmonthlyMet"),
                         in_five_folds(points_of(projected(as.matrix(CO.loc)), CO.tmax.MAM.climate, CO.elev))),
    house_price = with(from_package("spData", "house"),
                       split_once(points_of(coordinates(house), house$price, house$TLA), 3000)),
    jura_cobalt = with(from_package("gstat", "jura"), held_out(points_of(prediction.dat, prediction.dat$Co),
                                                              points_of(validation.dat, validation.dat$Co))),
    meuse_zinc = in_five_folds(points_of(meuse, meuse$zinc, meuse$elev)),
    narain = with(narain, in_five_folds(points_of(projected(cbind(longitude, latitude)), precip, elevation))),
    oxford_ph = with(from_package("gstat", "oxford")$oxford, in_five_folds(points_of(cbind(XCOORD, YCOORD), PH1))),
    ozone = with(from_package("fields", "ozone2")$ozone2, in_five_folds(points_of(projected(lon.lat), y[16, ]))),
    radiation = with(from_package("gstat", "sic2004"), held_out(points_of(sic.val[c("x", "y")], sic.val$dayx),
                                                               points_of(sic.test[c("x", "y")], sic.test$dayx))),
    sic97 = held_out(sic_train, sic_test),
    us_precip = with(subset(as.data.frame(from_package("spam", "USprecip")$USprecip), infill == 1),
                     split_once(points_of(projected(cbind(lon, lat)), anomaly), 3000)),
    volcano = split_once(points_of(10 * which(volcano > 0, arr.ind = TRUE), volcano), 400),
    walker = held_out(walker_train, walker_test))

# Each fold above 0 is predicted from all the other rows.
krige_folds <- function(formula, table) {
    do.call(rbind, lapply(setdiff(table$fold, 0), function(fold) {
        found <- automatic_kriging(formula, table[table$fold != fold, ], table[table$fold == fold, ])
        data.frame(error = abs(found$var1.pred - table$value[table$fold == fold]),
                   margin = qnorm(0.95) * sqrt(pmax(found$var1.var, 0)))
    }))
}

save_table(do.call(rbind, lapply(names(sets), function(name) {
    table <- sets[[name]]
    save_table(table, file.path("accuracy", name))
    drift <- if (anyNA(table$covariate)) NA else krige_folds(value ~ covariate, table)$error
    with(krige_folds(value ~ 1, table), data.frame(
        set = name, kriging = sqrt(mean(error^2)), kriging_with_covariate = sqrt(mean(drift^2)),
        kriging_coverage = mean(error <= margin),
        kriging_interval_score = mean(2 * margin + 20 * pmax(error - margin, 0))))
})), "accuracy/peers")

# What the tests compare single values with.
plain <- list(sic97_train = sic_train, sic97_test = sic_test, walker_train = walker_train, walker_test = walker_test,
              meuse_zinc = points_of(meuse, meuse$zinc), meuse_om = data.frame(meuse[c("x", "y")], value = meuse$om),
              narain_lonlat = with(narain, points_of(cbind(longitude, latitude), precip)))
for (name in names(plain)) save_table(plain[[name]][c("x", "y", "value")], name)

save_table(volcano, "volcano_grid")

by_distance <- function(...) idw(value ~ 1, ~x + y, sic_train, sic_test, debug.level = 0, ...)$var1.pred
save_table(data.frame(sic_test[c("x", "y")], power2 = by_distance(idp = 2), power3_max12 = by_distance(idp = 3, nmax = 12),
                      power2_radius_min3 = by_distance(idp = 2, maxdist = 25000, nmin = 3)), "sic97_gstat")
save_table(data.frame(meuse[c("x", "y")], power2_left_out = krige.cv(
    value ~ 1, ~x + y, plain$meuse_zinc[c("x", "y", "value")], verbose = FALSE)$var1.pred), "meuse_zinc_gstat")

kriged <- function(name, model, ...) {
    found <- krige(value ~ 1, ~x + y, sic_train, sic_test, model, debug.level = 0, ...)
    setNames(found[c("var1.pred", "var1.var")], paste0(name, c("", "_variance")))
}
save_table(cbind(sic_test[c("x", "y")], kriged("spherical", vgm(15000, "Sph", 80000, 500)),
                 kriged("nested", vgm(9000, "Mat", 15000, kappa = 1.5, add.to = vgm(6000, "Exp", 40000, 200))),
                 kriged("turned", vgm(14000, "Gau", 60000, 1000, anis = c(40, 1 / 3))),
                 kriged("nearest", vgm(14000, "Exp", 35000), nmax = 16)), "sic97_kriging")
