rule load:
    """Read the matrix, the sample table and the probe map."""
    input:
        study=lambda wildcards: CONFIG.study_files(),
    output:
        study="work/study.h5ad",
        recorded=layout.RECORDED,
    log:
        "logs/load.log",
    conda:
        "../envs/covgenes.yaml"
    threads: 1
    resources:
        mem_mb=resources.memory_to_read(CONFIG.values.get("layer")),
        runtime=resources.minutes_to_read(CONFIG.values.get("layer")),
    params:
        command=command("load"),
        settings=settings(lambda wildcards: CONFIG.study() | contents(CONFIG.study_files())),
    shell:
        STEP


rule filter:
    """Choose a contrast's samples and features."""
    input:
        study="work/study.h5ad",
    output:
        filtered="work/contrasts/{contrast}/filtered.h5ad",
        cells="work/contrasts/{contrast}/cells.h5",
    log:
        "logs/{contrast}/filter.log",
    priority: 3  # while `covgenes run` still holds what its check has prepared
    conda:
        "../envs/covgenes.yaml"
    threads: 1
    resources:
        mem_mb=resources.memory_to_filter(CONTRASTS),
        runtime=resources.minutes_for_files,
    params:
        command=command("filter"),
        settings=settings(lambda wildcards: CONTRASTS[wildcards.contrast].pick("contrast", "preprocessing")),
    shell:
        STEP


rule modules:
    """Find a contrast's modules, name them, and test each feature against its partners."""
    input:
        filtered="work/contrasts/{contrast}/filtered.h5ad",
        cells="work/contrasts/{contrast}/cells.h5",
        gene_sets=lambda wildcards: CONFIG.gene_set_files(),
    output:
        found=FOUND,
    log:
        "logs/{contrast}/modules.log",
    priority: 2
    conda:
        "../envs/covgenes.yaml"
    threads: CONFIG["threads"]
    resources:
        mem_mb=resources.memory_for_modules,
        runtime=resources.minutes_for_modules,
    params:
        command=command("modules"),
        settings=settings(
            lambda wildcards: CONFIG.gene_sets()
            | contents(CONFIG.gene_set_files())
            | {"limits": {key: CONFIG.values.get(key) for key in ("min_size", "max_size", "ignore_case")}}
        ),
    shell:
        STEP


rule split:
    """Match the gene sets to the kept features."""
    input:
        filtered="work/contrasts/{contrast}/filtered.h5ad",
        cells="work/contrasts/{contrast}/cells.h5",
        gene_sets=lambda wildcards: CONFIG.gene_set_files(),
        found=[FOUND] * CONFIG.finds_modules,
        family=family_modules,
    output:
        task="work/contrasts/{contrast}/task.npz",
        sets="work/contrasts/{contrast}/sets.json",
        plan="work/contrasts/{contrast}/plan.json",
        modules="work/contrasts/{contrast}/tested_modules.json",
    log:
        "logs/{contrast}/split.log",
    priority: 2
    conda:
        "../envs/covgenes.yaml"
    threads: threads_to_split
    resources:
        mem_mb=resources.memory_to_split,
        runtime=resources.minutes_to_split,
    params:
        command=command("split"),
        settings=settings(
            lambda wildcards: CONFIG.gene_sets()
            | contents(CONFIG.gene_set_files())
            | CONTRASTS[wildcards.contrast].pick("testing")
        ),
    shell:
        STEP


rule announce:
    """Say what will be tested. It and its inputs go before the tests, so bad input anywhere stops the run early."""
    input:
        plans=each_contrast("plan.json"),
    output:
        announced="work/announced",
    log:
        "logs/announce.log",
    priority: 2
    localrule: True
    conda:
        "../envs/covgenes.yaml"
    threads: 1
    resources:
        mem_mb=resources.memory_for_results,
        runtime=resources.minutes_for_files,
    params:
        command=command("announce"),
        settings=settings(lambda wildcards: {"names": [analysis.contrast.name for analysis in CONTRASTS.values()]}),
    shell:
        STEP
