rule adjust:
    """Benjamini-Hochberg over all of a contrast's shards, and the description of its hits."""
    input:
        filtered="work/contrasts/{contrast}/filtered.h5ad",
        cells="work/contrasts/{contrast}/cells.h5",
        task="work/contrasts/{contrast}/task.npz",
        sets="work/contrasts/{contrast}/sets.json",
        plan="work/contrasts/{contrast}/plan.json",
        found=[FOUND] * CONFIG.finds_modules,
        modules="work/contrasts/{contrast}/tested_modules.json",
        scores=all_rounds,
    output:
        tables="work/contrasts/{contrast}/tables.json",
    log:
        "logs/{contrast}/adjust.log",
    conda:
        "../envs/covgenes.yaml"
    threads: CONFIG["threads"]
    resources:
        mem_mb=resources.memory_to_adjust,
        runtime=resources.minutes_to_adjust,
    params:
        command=command("adjust"),
        settings=settings(lambda wildcards: {"fdr": CONFIG["fdr"]}),
    shell:
        STEP


rule tables:
    """Join the contrasts into the result tables."""
    input:
        contrasts=each_contrast("tables.json"),
        announced="work/announced",  # it fails if every contrast is left out, and the earlier tables then stay
    output:
        **{Path(path).stem: report(path, f"../report/{Path(path).stem}.rst", category="Tables") for path in TABLES},
        current=layout.CURRENT,
    log:
        "logs/tables.log",
    localrule: True
    conda:
        "../envs/covgenes.yaml"
    threads: 1
    resources:
        mem_mb=resources.memory_for_results,
        runtime=resources.minutes_for_files,
    params:
        command=command("tables"),
        settings=settings(lambda wildcards: {"config": CONFIG.values}),
    shell:
        STEP


rule html_report:
    """A rule of its own, so that its failure leaves the tables."""
    input:
        tables=TABLES,
        filtered=each_contrast("filtered.h5ad"),
        task=each_contrast("task.npz"),
        sets=each_contrast("sets.json"),
    output:
        report=report(REPORT, caption="../report/report.rst", category="Report"),
    log:
        "logs/report.log",
    conda:
        "../envs/covgenes.yaml"
    threads: 1
    resources:
        mem_mb=resources.memory_for_results,
        runtime=resources.minutes_for_files,
    params:
        command=command("html_report"),
        settings=settings(),
    shell:
        STEP


rule export:
    """The workbook, the network and the figures. They are not outputs, because a run succeeds without them."""
    input:
        tables=TABLES,
        filtered=each_contrast("filtered.h5ad"),
    output:
        exported=layout.EXPORTED,
    log:
        "logs/exports.log",
    conda:
        "../envs/covgenes.yaml"
    threads: 1
    resources:
        mem_mb=resources.memory_for_results,
        runtime=resources.minutes_for_files,
    params:
        command=command("export"),
        settings=settings(),
    shell:
        STEP + " || touch {output:q}"
