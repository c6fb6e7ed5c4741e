# The leukaemia study of Yu, Li and Xue (2022): B-cell ALL with and without the BCR/ABL fusion, by GO term.
# Paths are relative to this file. `covgenes run --help-all` describes every key.

expression: ../covgenes/example/expression.tsv.gz
samples: ../covgenes/example/samples.tsv
annotation: ../covgenes/example/probe_annotation.tsv.gz
gene_sets:
  - ../covgenes/example/go_bp.gmt.gz
  - ../covgenes/example/go_cc.gmt.gz
  - ../covgenes/example/go_mf.gmt.gz

# The paper's filter: above log2(100) in a quarter of the samples, and an IQR above 0.5.
min_intensity: 6.643856189774724
intensity_fraction: 0.25
min_iqr: 0.5

contrasts:
  - name: bcr_abl
    group_by: mol.biol
    groups: [NEG, BCR/ABL]
    select:
      lineage: [B]
