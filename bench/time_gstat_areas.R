# Prints the seconds that gstat takes for one simulation on a square grid, and to krige square blocks.
# Usage: Rscript time_gstat_areas.R SAMPLES_FILE PIXELS_ACROSS BLOCKS_ACROSS BLOCKS_DOWN BLOCK_SIDE
suppressMessages(library(gstat))

samples <- read.csv(commandArgs(TRUE)[1])
sizes <- as.numeric(commandArgs(TRUE)[-1])
model <- vgm(400, "Exp", 150, 8)
centres <- function(across, down) expand.grid(x = (1:across - 0.5) * 1000 / across, y = (1:down - 0.5) * 1000 / down)
seconds <- function(targets, ...) {
    system.time(krige(value ~ 1, ~x + y, samples, targets, model, nmax = 40, debug.level = 0, ...))[["elapsed"]]
}
cat(seconds(centres(sizes[1], sizes[1]), nsim = 1), seconds(centres(sizes[2], sizes[3]), block = rep(sizes[4], 2)))
