# Class-specific analyses of those who did not give the third answer to a further question.
survey[] <- lapply(survey, factor)
in_class <- others$q5 != "c"
fields <- function(...) {
  res <- GDAtools::csMCA(survey, subcloud = in_class, ...)
  list(eig = res$eig$eigen[1:8], ind = unname(res$ind$coord), var = unname(res$var$coord))
}
list(plain = fields(), specific = fields(excl = 3), weighted = fields(row.w = 1 + seq_len(60) %% 3))
