# Paths are relative to this file. `covgenes run --help-all` describes every key.
# Try it with:  covgenes check --config config.yaml

expression: expression.tsv # features in rows, samples in columns
samples: samples.tsv # one row for each sample
# annotation: probes.tsv   # if the gene sets do not use the matrix's own ids
gene_sets: [gene_sets.gmt]

# transform: counts        # or log2, unless the values are logs already
# min_iqr: 0.5

contrasts:
  - name: case_vs_control
    group_by: condition
    groups: [control, case] # the reference first
    # select: {tissue: [liver]}
    # covariates: [batch, sex]
    # blocks: [batch]
