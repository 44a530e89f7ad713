# Prints mgcv's soap film smoother at some targets, one number on each line.
# Usage: Rscript soap.R FOLDER     with shores.csv (ring, x, y), knots.csv, samples.csv and targets.csv
suppressMessages(library(mgcv))
read <- function(name) read.csv(file.path(commandArgs(TRUE)[1], paste0(name, ".csv")))
shores <- read("shores")
rings <- unname(lapply(split(shores, shores$ring), function(ring) list(x = ring$x, y = ring$y)))
# The first ring is the outer one, and the longest.
sizes <- c(30, rep(8, length(rings) - 1))
fit <- gam(value ~ s(x, y, bs = "so", k = sizes, xt = list(bnd = rings, nmax = 200)),
           knots = read("knots"), data = read("samples"), method = "REML")
cat(predict(fit, read("targets")), sep = "\n")
