# The fills, iterated until they settle.
as_factors <- function(x) {
  x[] <- lapply(x, function(column) if (is.numeric(column)) column else factor(column))
  x
}
settled <- function(impute, x) impute(x, ncp = 2, threshold = 1e-28, maxiter = 5000)
memberships <- settled(missMDA::imputeMCA, as_factors(answers))$tab.disj
mca <- FactoMineR::MCA(as_factors(answers), tab.disj = memberships, graph = FALSE)
memberships <- settled(missMDA::imputeFAMD, as_factors(mixed))$tab.disj
famd <- FactoMineR::FAMD(as_factors(mixed), tab.disj = memberships, graph = FALSE)
weights <- 1 + seq_len(nrow(answers)) %% 3
weighted <- missMDA::imputeMCA(
  as_factors(answers), ncp = 2, threshold = 1e-28, maxiter = 5000, row.w = weights
)$tab.disj
weighted <- FactoMineR::MCA(as_factors(answers), tab.disj = weighted, row.w = weights, graph = FALSE)
list(
  mca = list(eig = unname(mca$eig[1:5, 1]), ind = unname(mca$ind$coord), var = unname(mca$var$coord)),
  famd = list(eig = unname(famd$eig[1:5, 1]), ind = unname(famd$ind$coord)),
  weighted = list(eig = unname(weighted$eig[1:5, 1]), ind = unname(weighted$ind$coord)),
  counts = unname(as.matrix(settled(missMDA::imputeCA, counts))),
  noise = unname(as.matrix(settled(missMDA::imputeCA, noise))),
  answers = unname(as.matrix(settled(missMDA::imputeMCA, as_factors(answers))$tab.disj)),
  mixed = unname(as.matrix(settled(missMDA::imputeFAMD, as_factors(mixed))$tab.disj))
)
