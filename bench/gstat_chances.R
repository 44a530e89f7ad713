# For each held-out row of a CSV file and each threshold, prints the chance that gstat's kriging gives
# to a value above the threshold, and 1 if the value is above it.
# Usage: Rscript gstat_chances.R FILE THRESHOLD...
source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "gstat.R"))

points <- read.csv(commandArgs(TRUE)[1])[c("x", "y", "value", "fold")]
for (fold in setdiff(points$fold, 0)) {
    samples <- aggregate(value ~ x + y, points[points$fold != fold, ], mean)
    held <- points[points$fold == fold, ]
    invisible(capture.output(found <- automatic_kriging(value ~ 1, samples, held)))
    for (threshold in as.numeric(commandArgs(TRUE)[-1])) {
        chance <- pnorm(threshold, found$var1.pred, sqrt(pmax(found$var1.var, 0)), lower.tail = FALSE)
        cat(sprintf("%.6f %d\n", chance, held$value > threshold), sep = "")
    }
}
