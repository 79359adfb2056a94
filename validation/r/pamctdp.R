# What pamctdp answers on `tab`, with the bands `rbl` and `cbl`.
library(pamctdp)
dudi <- ade4::dudi.coa(tab, scannf = FALSE, nf = 3)
answers <- list(inerepa = inerepa(tab, rbl, cbl), ctdp2df = ctdp2df(tab, rbl, cbl, c(4, 20, 2, 20)))
for (model in c("C", "B")) for (weight in c("coa", "mfac", "mfar", "mfa")) {
  wwm <- witwit.model(dudi, rbl, cbl, model = model, weight = weight, scannf = FALSE, nf = 3)
  one <- list(witwit.model = unclass(wwm))
  if (weight %in% c("coa", "mfa")) {
    parts <- partial.wwm(wwm, dil = FALSE)
    one$inertia.wwm <- unclass(pamctdp:::inertia.wwm(wwm, dec = 14))
    one$partial.wwm.dil_FALSE <- unclass(parts)
    one$partial.wwm.dil_TRUE <- unclass(partial.wwm(wwm, dil = TRUE))
    one$wibca2mfa <- wibca2mfa(wwm)
    one$wwinertia.ord <- list(
      default = wwinertia.ord(parts),
      partial = wwinertia.ord(parts, 2, "col", "par", can = 3, dec = 4)
    )
  }
  answers[[paste(model, weight, sep = "_")]] <- one
}
own <- witwit.model(dudi, rbl, cbl, seq_len(nrow(tab)) / 100, rev(seq_len(ncol(tab))) / 50,
                    model = "B", weight = "mfac", scannf = FALSE, nf = 3)
answers$given_weights <- unclass(own)
answers$second_plane <- unclass(pamctdp:::inertia.wwm(wwm <- witwit.model(
  dudi, rbl, cbl, scannf = FALSE, nf = 3), 2, 3, dec = 3, ti = 100))
answers$loose <- unclass(witwit.model(dudi, rbl, cbl, weight = "mfa", scannf = FALSE, eps = 1e-6))
answers
