# What TaxicabCA answers on `tab`.
found <- TaxicabCA::tca(tab, nAxes = 4, algorithm = "exhaustive", verbose = FALSE)
unclass(found)[c("dispersion", "rowScores", "colScores")]
