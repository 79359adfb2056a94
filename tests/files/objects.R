# Writes objects.rda: one small table in each of the forms that R users keep it in.
matrix <- matrix(c(1, 2, 7, 4, 8, 6), 3, dimnames = list(c("NA", "01", "Chocó"), c(2008, 2009)))
frame <- as.data.frame(matrix)
table <- as.table(matrix)
long <- as.data.frame(table)
blocks <- list(tab = frame, row.blocks = c(north = 1, south = 2), col.blocks = 2)
save(matrix, frame, table, long, blocks, file = "objects.rda")
