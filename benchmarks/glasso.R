# A path with R's glasso. Arguments: a folder with S.bin and alphas.txt, and the threshold.
# Writes the precision matrices to out.bin, and prints the seconds that the fits took.
# Each fit starts cold: its warm start from a larger penalty may never return when p > n.
library(glasso)
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
S <- readBin("S.bin", "double", file.size("S.bin") / 8)
S <- matrix(S, sqrt(length(S)))
alphas <- scan("alphas.txt", quiet = TRUE)
seconds <- system.time(
  path <- sapply(alphas, function(alpha) glasso(S, alpha, thr = as.numeric(arguments[2]))$wi)
)[["elapsed"]]
writeBin(as.vector(path), "out.bin")
cat(seconds)
