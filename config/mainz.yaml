# The breast tumours of Zheng, Lin, Guo and Yin (2020, section 4): three grades, with all kept probes as one set.
# docs/validation/papers.md has the R that writes the two files, and the paper's figures.

expression: mainz_expression.tsv
samples: mainz_samples.tsv

# The paper's filter: above 5 in 30% of the samples, and a coefficient of variation between 0.25 and 1.
min_intensity: 5
intensity_fraction: 0.3
min_cv: 0.25
max_cv: 1

contrasts:
  - name: grades_1_2
    group_by: grade
    groups: ["1", "2"]
    methods: [zheng, li_chen, cai_liu_xia]
  - name: grades_2_3
    group_by: grade
    groups: ["2", "3"]
    methods: [zheng, li_chen, cai_liu_xia]
  - name: all_grades
    group_by: grade
    groups: ["1", "2", "3"]
    methods: [zheng]
