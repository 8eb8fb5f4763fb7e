# Writes the files in this folder,  from made-up numbers.
suppressMessages({library(Biobase)
library(SummarizedExperiment)})
m <- matrix(1:48+0.5, 8, 6, dimnames=list(paste0("g", 1:8), paste0("s", 1:6)))
m[2, 3] <- NA
pd <- data.frame(condition=factor(rep(c("a", "b"), 3)), age=c(31L, NA, 45:48), site=c("x", NA, "y", "x", "y", "x"), row.names=colnames(m))
fd <- data.frame(symbol=paste0("SYM", 1:8), row.names=rownames(m))
saveRDS(m, "matrix.rds")
saveRDS(data.frame(sample=colnames(m), condition=pd$condition, t(m), row.names=NULL), "frame.rds", compress="xz")
eset <- ExpressionSet(m, AnnotatedDataFrame(pd), AnnotatedDataFrame(fd))
saveRDS(eset, "expression_set.rds")
se <- SummarizedExperiment(list(signal=m, twice=2*m), colData=pd, rowData=fd)
saveRDS(se, "summarized_experiment.rds")
r <- SummarizedExperiment(list(signal=m), colData=pd, rowRanges=setNames(GRanges("1", IRanges(1:8, width=5), symbol=fd$symbol), rownames(m)))
saveRDS(r, "ranged_experiment.rds")
values <- m
samples <- pd
save(values, samples, file="matrix_and_samples.RData", compress="bzip2")
other <- 2*m
save(eset, other, file="two_objects.RData")
