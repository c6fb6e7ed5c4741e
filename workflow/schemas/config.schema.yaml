$schema: https://json-schema.org/draft/2020-12/schema
description: The covgenes config. Defaults are in covgenes/_defaults.py and covgenes/settings.py.
type: object
additionalProperties: false
required: [expression, contrasts]
properties:
  expression:
    description: the matrix, as a table, xlsx, h5ad, GCT or GEO series matrix
    type: string
    format: path
  samples:
    description: a sample table or CLS file, unless the matrix holds the phenotypes
    type: string
    format: path
  annotation:
    description: a probe map or GTF; without one, set members are matched to the matrix's own ids
    type: string
    format: path
  annotation_column:
    description: the probe map's column that set members are matched to
    type: string
  layer:
    description: which values of an h5ad file to use, as X, raw or a layer's name
    type: string
  expression_sheet:
    description: the matrix's sheet, if it is in a workbook
    type: string
  samples_sheet:
    description: the sample table's sheet, if it is in a workbook
    type: string
  annotation_sheet:
    description: the probe map's sheet, if it is in a workbook
    type: string
  sample_match:
    description: prefix joins a sample to the row whose id begins its own, as with barcodes; exact by default
    type: string
    enum: [exact, prefix]
  sample_pattern:
    description: the form of the matrix's sample names, with * for the id, as in 'LFQ intensity *'
    type: string
  phenotypes:
    description: the matrix's columns or rows of numbers that describe samples and are no features
    type: array
    items: {type: string}
  gene_sets:
    description: files of gene sets, or go_bp, go_cc, go_mf for human GO; without any, the whole matrix is one set
    type: array
    items: {type: string, format: path}
  gene_sets_sheet:
    description: the gene sets' sheet, if they are in a workbook
    type: string
  set_column:
    description: in a table of sets and genes, the column of sets
    type: string
  gene_column:
    description: in a table of sets and genes, the column of genes
    type: string
  ontology:
    description: the GO OBO file, for GAF and gene2go
    type: string
    format: path
  taxon:
    description: the NCBI taxon to take from gene2go
    type: string
  exclude_evidence:
    description: GO evidence codes to leave out, such as IEA
    type: array
    items: {type: string}
  ignore_case:
    description: match set members to genes whatever their letter case, as for mouse genes and human sets
    type: boolean

  zeros_missing:
    description: 0 means not detected, so drop the features that have one
    type: boolean
  transform:
    description: log2 for linear intensities, counts for RNA-seq counts
    type: string
    enum: [none, log2, counts]
  log2_floor:
    description: smaller intensities are raised to this before log2
    type: number
    exclusiveMinimum: 0
  min_count:
    description: with counts, keep genes that reach this count, at the median library size
    type: number
    minimum: 0
  count_fraction:
    description: the share of samples that must reach min_count
    type: number
    minimum: 0
    maximum: 1
  min_intensity:
    description: keep features whose log value is above this
    type: number
  intensity_fraction:
    description: the share of samples that must be above min_intensity
    type: number
    minimum: 0
    maximum: 1
  min_iqr:
    description: keep features whose interquartile range is above this
    type: number
    minimum: 0
  min_cv:
    description: keep features whose coefficient of variation is above this
    type: number
    minimum: 0
  max_cv:
    description: keep features whose coefficient of variation is below this
    type: number
    minimum: 0
  collapse:
    description: keep one feature for each gene, and for each repeated id
    type: string
    enum: [none, highest_mean, highest_variance]

  contrasts:
    description: the comparisons to make
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [group_by]
      properties:
        name:
          description: what the results call this contrast
          type: string
          minLength: 1
        group_by:
          description: the column that holds the groups
          type: string
        groups:
          description: the levels to compare, the reference first; all of them by default
          type: array
          items: {type: string}
        select:
          description: keep only the samples with one of these values in this column
          type: object
          additionalProperties: {type: array, items: {type: string}}
        covariates:
          description: columns whose effect on the means is removed
          type: array
          items: {type: string}
        categorical:
          description: the covariates whose numbers are labels, such as numbered batches
          type: array
          items: {type: string}
        numeric:
          description: the covariates whose numbers are amounts, such as age
          type: array
          items: {type: string}
        blocks:
          description: columns within whose values the labels are permuted
          type: array
          items: {type: string}
        sum_by:
          description: for single cells, the donor column to sum counts by
          type: string
        subjects:
          description: the column that says whose sample this is, where a subject gave several
          type: string
        subject_pattern:
          description: a regular expression that finds the subject within that column's text, such as '(.*).'
          type: string
        cells_by:
          description: for single cells, the donor column; tests the covariance among each donor's cells
          type: string
        continuous:
          description: group_by is a number, and the test is for a trend along it
          type: boolean
        pairwise:
          description: also compare every two of the groups
          type: boolean
        methods:
          description: this contrast's own methods
          type: array
          items: {type: string}
        weights:
          description: for zheng, a weight for each pair of groups (1-2, 1-3, ..., 2-3, ...)
          type: array
          items: {type: number}

  methods:
    description: the tests; by default fisher for two groups, zheng for more, and frobenius for cells or a trend
    type: array
    items: {type: string}
  specific:
    description: also test whether each set changes more than the rest of the genome
    type: boolean
  calibration:
    description: where p-values come from
    type: string
    enum: [permutation, asymptotic]
  small_pvalues:
    description: estimate the smallest p-values from a fitted tail, or count permutations up to the cap
    type: string
    enum: [estimate, count]
  max_permutations:
    description: the most permutations for one set
    type: integer
    minimum: 1
    maximum: 100000000
  min_size:
    description: the fewest features in a tested set
    type: integer
    minimum: 2
  max_size:
    description: the most features in a tested set
    type: integer
    minimum: 2
  seed:
    description: the seed of the permutations
    type: integer
    minimum: 0
  fdr:
    description: the false discovery rate at which a set is significant
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
  shards:
    description: the jobs that share each round of a contrast's tests
    type: integer
    minimum: 1
    maximum: 1000
  threads:
    description: the most threads for one job
    type: integer
    minimum: 1
