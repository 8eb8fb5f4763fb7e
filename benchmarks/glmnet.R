# cv.glmnet at its defaults on each split in a folder that glmnet.py wrote. Arguments: the folder, "accuracy" or "time",
# and the number of folds.
suppressMessages(library(glmnet))
arguments <- commandArgs(TRUE)
folder <- arguments[1]
y <- factor(scan(file.path(folder, "y"), quiet = TRUE))
path <- file.path(folder, "X")
X <- matrix(readBin(path, "double", file.size(path) / 8), nrow = length(y), byrow = TRUE)
tests <- lapply(strsplit(readLines(file.path(folder, "tests")), " "), as.integer)
family <- if (nlevels(y) == 2) "binomial" else "multinomial"

tuned <- function(train, alpha) {
  # glmnet refuses folds that leave one sample of a class, so those are drawn again.
  for (attempt in 1:50) {
    start <- proc.time()[["elapsed"]]
    fit <- try(suppressWarnings(cv.glmnet(X[train, ], y[train], family = family, alpha = alpha, nfolds = as.integer(arguments[3]))), silent = TRUE)
    if (!inherits(fit, "try-error")) return(c(fit, seconds = proc.time()[["elapsed"]] - start))
  }
  stop(fit)
}

genes_along <- function(path) {
  if (family == "binomial") path$df else Matrix::colSums(Reduce(`+`, lapply(path$beta, abs)) > 0)
}

report <- function(split, name, fit, position, test) {
  p <- matrix(predict(fit$glmnet.fit, X[test, , drop = FALSE], s = fit$lambda[position], type = "response"), length(test))
  if (family == "binomial") p <- cbind(1 - p, p)
  truth <- as.integer(y[test])
  loss <- -mean(log(pmax(p[cbind(seq_along(test), truth)], 1e-15)))
  cat(split, name, mean(max.col(p, "first") != truth), loss, genes_along(fit$glmnet.fit)[position], fit$seconds, "\n")
}

for (split in seq_along(tests)) {
  test <- tests[[split]]
  set.seed(split)
  net <- tuned(-test, 0.5)
  report(split, "elastic_net", net, net$index[1], test)
  if (arguments[2] == "time") next
  report(split, "elastic_net_1se", net, net$index[2], test)
  lasso <- tuned(-test, 1)
  report(split, "lasso", lasso, lasso$index[1], test)
  genes <- genes_along(lasso$glmnet.fit)[seq_along(lasso$lambda)]
  for (most in c(5, 10, 25, 50)) {
    report(split, paste0("lasso_", most), lasso, which.min(ifelse(genes <= most, lasso$cvm, Inf)), test)
  }
}
