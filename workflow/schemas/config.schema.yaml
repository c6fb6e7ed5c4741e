$schema: https://json-schema.org/draft/2020-12/schema
description: Written by `make generate` from covgenes/settings.py.
type: object
additionalProperties: false
required:
- expression
- contrasts
properties:
  expression:
    description: 'The expression matrix: a table, xlsx, h5ad, GCT or GEO series matrix file, Cell Ranger''s output,
      or a folder with a file for each sample. Required.'
    type: string
    format: path
  samples:
    description: A sample table or CLS file. Leave it out if the matrix file holds the phenotypes.
    type: string
    format: path
  annotation:
    description: A probe map or GTF file, which gives each feature's genes. Leave it out if the matrix has the gene
      sets' ids, or common ids of genes.
    type: string
    format: path
  annotation_column:
    description: The column that holds the kind of id that the gene sets use. By default, the probe map's gene symbols.
      Without a map, it names a column of the matrix file.
    type: string
  layer:
    description: Which values to read. In an h5ad file, `X`, `raw` or a layer's name. In a long table or a folder
      of samples' files, a column. In Cell Ranger's output, a feature type or a genome.
    type: string
  expression_sheet:
    description: The matrix's sheet, if it is in a workbook.
    type: string
  samples_sheet:
    description: The sample table's sheet, if it is in a workbook.
    type: string
  annotation_sheet:
    description: The probe map's sheet, if it is in a workbook.
    type: string
  sample_match:
    description: '`prefix` joins a sample to the row whose id is the start of its own, as with TCGA barcodes. By
      default, the whole ids must agree.'
    type: string
    enum:
    - exact
    - prefix
  sample_pattern:
    description: The form of the sample names in the matrix, with `*` for the id, as in `'LFQ intensity *'`. Other
      columns are left out.
    type: string
  phenotypes:
    description: The columns or rows of the matrix that hold numbers about the samples, such as age, and are no
      genes.
    type: array
    items:
      type: string
  gene_sets:
    description: Files of gene sets; the built-in `go_bp`, `go_cc`, `go_mf`, `hallmarks`, `reactome`, `cell_types`
      and `chromosomes`; or `modules`, to find sets in the data. Without any, the whole filtered matrix is tested
      as one set.
    type: array
    items:
      type: string
      format: path
  gene_sets_sheet:
    description: The gene sets' sheet, if they are in a workbook.
    type: string
  set_column:
    description: In a table of sets and genes, the column of sets.
    type: string
  gene_column:
    description: In a table of sets and genes, the column of genes.
    type: string
  ontology:
    description: The GO OBO file that GAF and gene2go files need.
    type: string
    format: path
  taxon:
    description: The NCBI taxon to take from a gene2go file.
    type: string
  exclude_evidence:
    description: GO evidence codes to leave out, such as `IEA`.
    type: array
    items:
      type: string
  transform:
    description: Leave it for log values. Use `log2` for linear intensities. Use `counts` for RNA-seq counts, which
      become log2((count + 0.5) / (library size + 1) * 1e6).
    type: string
    enum:
    - none
    - log2
    - counts
  log2_floor:
    description: With `log2`, smaller values are raised to this first.
    type: number
    exclusiveMinimum: 0
  min_count:
    description: With `counts`, keep the genes that reach this count. A sample with twice the median library size
      needs twice the count.
    type: number
    minimum: 0
  count_fraction:
    description: The share of the samples that must reach `min_count`.
    type: number
    minimum: 0
    maximum: 1
  min_intensity:
    description: Keep the features whose log value is above this.
    type: number
  intensity_fraction:
    description: The share of the samples that must be above `min_intensity`.
    type: number
    minimum: 0
    maximum: 1
  min_iqr:
    description: Keep the features whose interquartile range is above this.
    type: number
    minimum: 0
  min_cv:
    description: Keep the features whose coefficient of variation is above this.
    type: number
    minimum: 0
  max_cv:
    description: Keep the features whose coefficient of variation is below this.
    type: number
    minimum: 0
  collapse:
    description: Where several features stand for one gene or share an id, keep the one with the `highest_mean`
      or the `highest_variance`.
    type: string
    enum:
    - none
    - highest_mean
    - highest_variance
  zeros_missing:
    description: Whether 0 means "not detected", as in label-free proteomics. A zero is then a missing value, which
      drops its feature unless `max_missing` allows it.
    type: boolean
  max_missing:
    description: The largest share of a group's values that a kept feature may lack. Its gaps are filled from the
      features that it is most correlated with. At 0, one gap drops a feature.
    type: number
    minimum: 0
    maximum: 1
  size_factors:
    description: With `counts`, how a sample's library size is found. `robust` takes the median of its ratios to
      the other samples, as DESeq2 does, and `total` takes its sum. Single cells always take their sum.
    type: string
    enum:
    - robust
    - total
  thin_counts:
    description: With `counts`, whether a gene with few reads in one group is thinned to match in the others. Without
      that, a change in its mean can pass for a change in its correlations.
    type: boolean
  floor_filter:
    description: Whether to set aside the features that are at their lowest value, such as 0, in nearly all samples.
      They give false hits.
    type: boolean
  species:
    description: The species of the features. By default their ids tell it, and the run says which it took.
    type: string
    enum:
    - human
    - mouse
    - rat
    - zebrafish
    - fly
    - worm
    - yeast
  methods:
    description: The tests. By default `fisher` for two groups, `zheng` for more, and `frobenius` for cells or a
      trait; but `coupling` for modules. A contrast may name its own.
    type: array
    items:
      type: string
  calibration:
    description: Where p-values come from. `asymptotic` takes the papers' own, which are far too small on real data.
    type: string
    enum:
    - permutation
    - asymptotic
  max_permutations:
    description: The most permutations for one set. If only one of m sets differs, counting needs about m / `fdr`
      to find it. Raising it also makes estimates more precise.
    type: integer
    minimum: 1
    maximum: 100000000
  min_size:
    description: The fewest kept features that a set may have and be tested.
    type: integer
    minimum: 2
  max_size:
    description: The most kept features that a set may have and be tested.
    type: integer
    minimum: 2
  seed:
    description: The seed of the permutations.
    type: integer
    minimum: 0
  specific:
    description: Whether to test, too, if each set changes more than the rest of the genome.
    type: boolean
  ignore_case:
    description: Whether set members match genes whatever their letter case, so that `Atm` counts as `ATM`.
    type: boolean
  small_pvalues:
    description: '`estimate` takes the smallest p-values from a tail fitted to the permutations. `count` only counts,
      which takes longer and leaves ties at `max_permutations`.'
    type: string
    enum:
    - estimate
    - count
  shared_modules:
    description: Whether all the contrasts test one list of modules, merged from those that each finds. The levels
      of `split_by` always do, and so do several names for `--group-by`.
    type: boolean
  fdr:
    description: The q-value at or below which a set is a hit, and is described. Changing it reruns no test.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
  shards:
    description: How many jobs a contrast's gene sets are divided among. Raise it on a cluster.
    type: integer
    minimum: 1
    maximum: 1000
  threads:
    description: The most threads for one job. `--cores` caps it.
    type: integer
    minimum: 1
  contrasts:
    description: The comparisons to make.
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required:
      - group_by
      properties:
        name:
          description: What the results call it. By default it is named after the groups that you list, as in `A_vs_B`,
            or else after the column.
          type: string
          minLength: 1
        group_by:
          description: The column of the phenotypes that holds the groups, or the trait. Required. The flag takes
            several, and makes a contrast of each.
          type: string
        groups:
          description: 'The levels to compare, the reference first. By default all of them: in the order of an ordered
            Categorical, and otherwise alphabetically.'
          type: array
          items:
            type: string
        select:
          description: 'Keep only the samples that have one of these values in this column, as in `{tissue: [liver,
            kidney]}` or `--select tissue liver kidney`.'
          type: object
          additionalProperties:
            type: array
            items:
              type: string
        covariates:
          description: Columns whose effect on the means is removed.
          type: array
          items:
            type: string
        blocks:
          description: Labels are permuted only among samples that agree in these columns. Name a batch both here
            and in `covariates`.
          type: array
          items:
            type: string
        sum_by:
          description: For single cells, the donor column to sum counts by. The test is of covariance between donors.
          type: string
        subjects:
          description: The column that says whose sample this is. Set it when a subject gave several samples.
          type: string
        cells_by:
          description: For single cells, the donor column. The test is of covariance among each donor's cells, with
            donors as the replicates.
          type: string
        continuous:
          description: Whether `group_by` is a trait, such as age. The test is then for a trend along it.
          type: boolean
        subject_pattern:
          description: A regular expression that finds the subject within that column's text; its first group, if
            it has one. `(.*).` reads `P7A` and `P7B` as `P7`.
          type: string
        categorical:
          description: The covariates whose numbers are labels, such as numbered batches.
          type: array
          items:
            type: string
        numeric:
          description: The covariates whose numbers are amounts, such as age.
          type: array
          items:
            type: string
        split_by:
          description: A column, such as the cell type or sex. The contrast runs in each of its levels, on one list
            of modules, and each change is tested for a difference between the levels.
          type: string
        pairwise:
          description: Also compare every two of the groups. Each pair gets its own q-values.
          type: boolean
        methods:
          description: The tests. By default `fisher` for two groups, `zheng` for more, and `frobenius` for cells
            or a trait; but `coupling` for modules. A contrast may name its own.
          type: array
          items:
            type: string
        weights:
          description: 'For `zheng` and `zheng_dense`: one number for each pair of groups, in the order 1-2, 1-3,
            2-3. In a config, it is a key of a contrast.'
          type: array
          items:
            type: number
