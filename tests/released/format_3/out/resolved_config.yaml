expression: /srv/study/expression.tsv
samples: /srv/study/samples.tsv
gene_sets:
- modules
- /srv/study/gene_sets.gmt
max_permutations: 499
small_pvalues: count
contrasts:
- name: groups
  group_by: group
- name: trait
  group_by: dose
  continuous: true
- name: cells
  group_by: group
  cells_by: donor
exclude_evidence: []
transform: none
log2_floor: 1.0
min_count: 10.0
count_fraction: 0.5
intensity_fraction: 0.25
collapse: none
zeros_missing: false
max_missing: 0.0
calibration: permutation
min_size: 10
seed: 1
specific: true
ignore_case: false
fdr: 0.05
shards: 1
threads: 8
