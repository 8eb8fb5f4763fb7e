# cv.glmnet at its defaults, for 0 or 1, a number, or a survival time (two columns of y). It prints each test
# sample's score.
# Arguments: a folder that glmnet.py wrote, "accuracy", "time" or "net", and the number of folds.
suppressMessages(library(glmnet))
arguments <- commandArgs(TRUE)
folder <- arguments[1]
y <- as.matrix(read.table(file.path(folder, "y")))
path <- file.path(folder, "X")
X <- matrix(readBin(path, "double", file.size(path) / 8), nrow = nrow(y), byrow = TRUE)
tests <- lapply(strsplit(readLines(file.path(folder, "tests")), " "), as.integer)
family <- if (ncol(y) == 2) "cox" else if (all(y %in% 0:1)) "binomial" else "gaussian"
if (family == "cox") colnames(y) <- c("time", "status")

tuned <- function(train, alpha) {
  start <- proc.time()[["elapsed"]]
  settings <- list(X[train, ], y[train, ], family = family, alpha = alpha, nfolds = as.integer(arguments[3]))
  if (arguments[2] == "net") settings$lambda.min.ratio <- 0.1
  fit <- suppressWarnings(do.call(cv.glmnet, settings))
  if (arguments[2] == "net" && fit$index[1] == length(fit$lambda)) stop("the best penalty is the path's last")
  c(fit, seconds = proc.time()[["elapsed"]] - start)
}

report <- function(split, name, fit, position, test) {
  scores <- predict(fit$glmnet.fit, X[test, , drop = FALSE], s = fit$lambda[position])
  cat(split, name, fit$nzero[position], fit$seconds, paste(signif(scores, 7), collapse = ","), "\n")
}

for (split in seq_along(tests)) {
  test <- tests[[split]]
  set.seed(split)
  net <- tuned(-test, 0.5)
  report(split, "elastic_net", net, net$index[1], test)
  if (arguments[2] != "accuracy") next
  ridge <- tuned(-test, 0)
  report(split, "ridge", ridge, ridge$index[1], test)
  lasso <- tuned(-test, 1)
  report(split, "lasso", lasso, lasso$index[1], test)
  for (most in c(10, 25)) {
    report(split, paste0("lasso_", most), lasso, max(which(cummax(lasso$nzero) <= most)), test)
  }
}
