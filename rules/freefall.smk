DROPS = "drops/{name}.nc"


rule drops:
    """Reduce an absolute gravimeter's drops."""
    input:
        planned_inputs(DROPS),
    output:
        result(DROPS),
    log:
        log_of(DROPS),
    benchmark:
        benchmark_of(DROPS)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        stage="drops",
    shell:
        COMMAND
