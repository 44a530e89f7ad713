# Prints the seconds that gstat takes to fit fold 0 of a CSV file and to krige fold 1.
# Usage: Rscript time_gstat.R FILE
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "gstat.R"))

points <- read.csv(commandArgs(TRUE)[1])[c("x", "y", "value", "fold")]
# gstat kriges about five times as slowly with a Matern variogram, which would flatter aidw.
cat(system.time(automatic_kriging(value ~ 1, points[points$fold == 0, ], points[points$fold == 1, ],
                                  c("Sph", "Exp")))[["elapsed"]])
