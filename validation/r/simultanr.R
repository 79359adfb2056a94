# What SimultAnR answers on `tab`, whose column bands `cbl` are the tables.
library(SimultAnR)
kept <- c("totalin", "resin", "Fs", "Gs", "Fsig", "Fsg", "ctrg", "riig", "resi", "resj", "resig")
tables <- unname(split(seq_len(ncol(tab)), rep(seq_along(cbl), cbl)))
analyse <- function(data, ...) SimAn(data, G = length(cbl), nd = 3, dp = 15, ...)
answers <- list()
for (weight in 1:3) {
  name <- paste("weight", weight, c("none", "first_eigenvalue", "inertia")[weight], sep = "_")
  answers[[name]] <- unclass(analyse(tab, acg = tables, weight = weight))[kept]
}
more <- cbind(tab, extra = tab[[1]] + rev(tab[[2]]))
answers$supplementary <- unclass(
  analyse(more, acg = tables, sr = 1:2, sc = ncol(more))
)[c("Fs", "Gs", "Fssr", "Fsigsr", "Gssc")]
answers
