# Writes what gstat's block kriging and simulation give for Meuse, and the full Walker Lake field.
# Usage: Rscript area_data.R FOLDER
suppressMessages({
    library(gstat)
    library(sp)
})
data(meuse, meuse.grid, package = "sp")
data(walker, package = "gstat")

save_table <- function(table, name) {
    write.csv(table, file.path(commandArgs(TRUE)[1], paste0(name, ".csv")), row.names = FALSE)
}

variograms <- list(
    "variogram=spherical sill=0.59 range=900 nugget=0.05" = vgm(0.59, "Sph", 900, 0.05),
    "variogram=exponential sill=0.7 range=450 nugget=0" = vgm(0.7, "Exp", 450),
    "variogram=matern32 sill=0.5 range=200 nugget=0.2" = vgm(0.5, "Mat", 200, 0.2, kappa = 1.5),
    "variogram=spherical sill=0.59 range=1200 nugget=0.05 anisotropy=2 angle=30" =
        vgm(0.59, "Sph", 1200, 0.05, anis = c(30, 0.5)))
centres <- meuse.grid[seq(100, nrow(meuse.grid), 400), c("x", "y")]
POINTS_ACROSS <- 30

krige_squares <- function(options, side) {
    steps <- side * ((seq_len(POINTS_ACROSS) - 0.5) / POINTS_ACROSS - 0.5)
    found <- krige(log(zinc) ~ 1, ~x + y, meuse, centres, variograms[[options]],
                   block = expand.grid(x = steps, y = steps), debug.level = 0)
    data.frame(options, centres, side, value = found$var1.pred, deviation = sqrt(found$var1.var))
}
cases <- expand.grid(options = names(variograms), side = c(20, 100, 400, 1000), stringsAsFactors = FALSE)
save_table(do.call(rbind, Map(krige_squares, cases$options, cases$side)), "meuse_blocks")

set.seed(1)
maps <- krige(log(zinc) ~ 1, ~x + y, meuse, meuse.grid, variograms[[1]], nmax = 40, nsim = 400, debug.level = 0)
save_table(data.frame(share = colMeans(maps[-(1:2)] > log(1000))), "meuse_shares")
save_table(meuse.grid[c("x", "y")], "meuse_grid")
save_table(data.frame(x = coordinates(walker.exh)[, 1], y = coordinates(walker.exh)[, 2], value = walker.exh$V), "walker_field")
