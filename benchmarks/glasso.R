# A warm-started path with R's glasso. Arguments: a folder with S.bin and alphas.txt, and the threshold.
# Writes the precision matrices to out.bin, and prints the seconds that the fits took.
library(glasso)
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
S <- readBin("S.bin", "double", file.size("S.bin") / 8)
S <- matrix(S, sqrt(length(S)))
alphas <- scan("alphas.txt", quiet = TRUE)
seconds <- system.time(
  path <- glassopath(S, rev(alphas), thr = as.numeric(arguments[2]), penalize.diagonal = TRUE, trace = 0)
)[["elapsed"]]
writeBin(as.vector(path$wi[, , rev(seq_along(alphas))]), "out.bin")
cat(seconds)
