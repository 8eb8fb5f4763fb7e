# limma's genes at q <= 0.1, by its moderated F. Arguments: a folder that genes.py wrote, and whether the values are counts.
suppressMessages(library(edgeR))
arguments <- commandArgs(TRUE)
about <- read.table(file.path(arguments[1], "samples"), col.names = c("class", "subject"), colClasses = "factor")
path <- file.path(arguments[1], "X")
X <- matrix(readBin(path, "double", file.size(path) / 8), ncol = nrow(about))
rownames(X) <- seq_len(nrow(X)) - 1

unit <- paste(about$class, about$subject)
if (anyDuplicated(unit)) {
  X <- avearrays(X, unit)
  about <- about[!duplicated(unit), ]
}
design <- model.matrix(if (anyDuplicated(about$subject)) ~ class + subject else ~class, about)
if (arguments[2] == "True") X <- voom(calcNormFactors(DGEList(X[filterByExpr(X, design), ])), design)
found <- topTable(eBayes(lmFit(X, design)), coef = 2:nlevels(about$class), number = Inf, p.value = 0.1)
cat(rownames(found))
