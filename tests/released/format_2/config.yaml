expression: expression.tsv
samples: samples.tsv
gene_sets: [gene_sets.gmt]
max_permutations: 499
small_pvalues: count
contrasts:
  - {name: pairs, group_by: group, subjects: patient, covariates: [batch]}
  - {name: trait, group_by: dose, continuous: true}
  - {name: cells, group_by: group, cells_by: donor}
