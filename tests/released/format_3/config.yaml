expression: expression.tsv
samples: samples.tsv
gene_sets: [modules, gene_sets.gmt]
max_permutations: 499
small_pvalues: count
contrasts:
  - {name: groups, group_by: group}
  - {name: trait, group_by: dose, continuous: true}
  - {name: cells, group_by: group, cells_by: donor}
