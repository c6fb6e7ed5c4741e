# Re-create covgenes/example and covgenes/gene_sets from Debian 12's Bioconductor packages:
#   apt-get install r-bioc-all r-bioc-annotate r-bioc-go.db r-bioc-org.hs.eg.db
#   Rscript scripts/export_example.R covgenes/example covgenes/gene_sets

suppressPackageStartupMessages({
  library(ALL)
  library(GO.db)
  library(org.Hs.eg.db)
})
folder <- commandArgs(trailingOnly = TRUE)[1]
whole_sets <- commandArgs(trailingOnly = TRUE)[2]

open_output <- function(name, within = folder) {
  dir.create(within, showWarnings = FALSE, recursive = TRUE)
  path <- file.path(within, name)
  if (endsWith(name, ".gz")) gzfile(path, "w", compression = 9) else file(path, "w")
}

write_tsv <- function(table, name) {
  output <- open_output(name)
  write.table(table, output, sep = "\t", quote = FALSE, row.names = FALSE)
  close(output)
}

write_gmt <- function(sets, ontology, within) {
  output <- open_output(sprintf("go_%s.gmt.gz", tolower(ontology)), within)
  members <- vapply(sets, paste, "", collapse = "\t")
  writeLines(paste(names(sets), Term(names(sets)), members, sep = "\t"), output)
  close(output)
}

data(ALL)
probes <- featureNames(ALL)
write_tsv(data.frame(probe = probes, round(exprs(ALL), 5), check.names = FALSE), "expression.tsv.gz")
lineage <- substr(ALL$BT, 1, 1)
write_tsv(data.frame(sample = sampleNames(ALL), lineage, pData(ALL), check.names = FALSE), "samples.tsv")

# A probe's gene comes from its GenBank accession where that has exactly one. Otherwise it is the gene
# that `annotate` records, if that still exists and the probe is no control.
accessions <- read.delim(system.file("extdata", "hgu95av2_ID", package = "AnnotationDbi"), header = FALSE)
by_accession <- toTable(org.Hs.egACCNUM)
by_accession <- by_accession[by_accession$accession %in% accessions[[2]], ]
by_accession <- by_accession[!by_accession$accession %in% by_accession$accession[duplicated(by_accession$accession)], ]
entrez <- by_accession$gene_id[match(accessions[[2]][match(probes, accessions[[1]])], by_accession$accession)]
symbols <- toTable(org.Hs.egSYMBOL)
data(hgu95All, package = "annotate")
recorded <- vapply(mget(probes, hgu95All, ifnotfound = NA), function(id) as.character(id[1]), "")
usable <- is.na(entrez) & recorded %in% symbols$gene_id & !startsWith(probes, "AFFX")
entrez[usable] <- recorded[usable]
annotation <- data.frame(probe = probes, entrez, symbol = symbols$symbol[match(entrez, symbols$gene_id)])
annotation <- annotation[!is.na(entrez), ]
write_tsv(annotation, "probe_annotation.tsv.gz")

# Ancestors are propagated, and all evidence codes count. Terms with five or more genes are kept. For the
# example, their members are then cut to the genes on the array, and three must be left.
terms <- toTable(org.Hs.egGO2ALLEGS)
terms$symbol <- symbols$symbol[match(terms$gene_id, symbols$gene_id)]
for (ontology in c("BP", "CC", "MF")) {
  chosen <- terms[terms$Ontology == ontology, ]
  sets <- lapply(split(chosen$symbol, chosen$go_id), function(genes) sort(unique(genes), method = "radix"))
  sets <- sets[lengths(sets) >= 5]
  if (!is.na(whole_sets)) write_gmt(sets, ontology, whole_sets)
  sets <- lapply(sets, intersect, annotation$symbol)
  write_gmt(sets[lengths(sets) >= 3], ontology, folder)
}

# A gene is on an arm if all its bands are. That leaves out those that X and Y share.
bands <- toTable(org.Hs.egMAP)
bands <- bands[grepl("^([0-9]+|X|Y)[pq]", bands$cytogenetic_location), ]
bands$arm <- sub("^([0-9XY]+[pq]).*", "\\1", bands$cytogenetic_location)
bands$symbol <- symbols$symbol[match(bands$gene_id, symbols$gene_id)]
bands <- unique(bands[c("symbol", "arm")])
bands <- bands[!bands$symbol %in% bands$symbol[duplicated(bands$symbol)] & !grepl("^LOC[0-9]+$", bands$symbol), ]
arms <- split(bands$symbol, factor(bands$arm, paste0(rep(c(1:22, "X", "Y"), each = 2), c("p", "q"))), drop = TRUE)
if (!is.na(whole_sets)) {
  output <- open_output("chromosomes.gmt.gz", whole_sets)
  members <- vapply(arms, function(genes) paste(sort(genes, method = "radix"), collapse = "\t"), "")
  writeLines(paste(paste0("chr", names(arms)), paste("chromosome", names(arms)), members, sep = "\t"), output)
  close(output)
}
