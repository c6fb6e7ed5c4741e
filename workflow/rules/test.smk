rule compile:
    """Compile the kernels once, so that no shard has to."""
    output:
        compiled="work/compiled",
    log:
        "logs/compile.log",
    conda:
        "../envs/covgenes.yaml"
    threads: 1
    resources:
        mem_mb=resources.memory_to_compile,
        runtime=resources.minutes_for_files,
    params:
        command=command("compile"),
        settings=settings(),
    shell:
        STEP


rule test:
    """One shard of one round of permutations."""
    input:
        task="work/contrasts/{contrast}/task.npz",
        plan="work/contrasts/{contrast}/plan.json",
        earlier=earlier_rounds,
        # Not ancient(): behind such an input that is remade, Snakemake overlooks changed params.
        compiled="work/compiled",
    output:
        scores="work/contrasts/{contrast}/scores_{round}_{shard}.npz",
    log:
        "logs/{contrast}/test_{round}_{shard}.log",
    priority: 1  # it takes all cores, and would wait for them behind the other contrasts' last jobs
    conda:
        "../envs/covgenes.yaml"
    threads: CONFIG["threads"]
    resources:
        mem_mb=resources.memory_to_test,
        runtime=resources.minutes_to_test(CONFIG["shards"]),
    params:
        command=command("test"),
        settings=settings(
            lambda wildcards: {
                "number": int(wildcards.round),
                "shard": int(wildcards.shard),
                "n_shards": CONFIG["shards"],
            }
        ),
    shell:
        STEP
