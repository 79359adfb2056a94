# The fills, iterated until they settle.
as_factors <- function(x) {
  x[] <- lapply(x, function(column) if (is.numeric(column)) column else factor(column))
  x
}
settled <- function(impute, x) impute(x, ncp = 2, threshold = 1e-28, maxiter = 5000)
list(
  counts = unname(as.matrix(settled(missMDA::imputeCA, counts))),
  noise = unname(as.matrix(settled(missMDA::imputeCA, noise))),
  answers = unname(as.matrix(settled(missMDA::imputeMCA, as_factors(answers))$tab.disj)),
  mixed = unname(as.matrix(settled(missMDA::imputeFAMD, as_factors(mixed))$tab.disj))
)
