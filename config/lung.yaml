# Lung adenocarcinomas of The Cancer Genome Atlas, with and without a mutation in TP53, by modules found in the data.
# Paths are relative to this file. `covgenes run --help-all` describes every key.

expression: ../covgenes/example_lung/expression.tsv.bz2
samples: ../covgenes/example_lung/samples.tsv.bz2
gene_sets: [modules]

contrasts:
  - name: tp53
    group_by: TP53
    groups: [wildtype, mutant]
    select:
      tissue: [tumour]
