# What FactoClass answers on `tab`: by CA, and by MCA of two of its columns cut into classes.
library(FactoClass)
fields <- function(x) {
  kept <- x[c("indices", "cluster", "cor.clus", "clus.summ")]
  kept$cluster <- setNames(as.integer(kept$cluster), names(kept$cluster))
  for (name in c("carac.frec", "carac.cate", "carac.cont")) {
    if (!is.null(x[[name]])) kept[[name]] <- lapply(x[[name]], as.data.frame)
  }
  kept
}
answers <- fields(FactoClass(tab, dudi.coa, nfcl = 5, k.clust = 4, scanFC = FALSE))
answers$unconsolidated <- fields(
  FactoClass(tab, dudi.coa, dfilu = extra, nf = 3, nfcl = 3, k.clust = 5, scanFC = FALSE, conso = FALSE)
)
answers$acm <- fields(FactoClass(survey, dudi.acm, dfilu = others, nfcl = 4, scanFC = FALSE))
answers
