COMPARISONS = "comparisons/{name}.nc"


rule comparisons:
    """Adjust a comparison of gravimeters."""
    input:
        planned_inputs(COMPARISONS),
    output:
        result(COMPARISONS),
    log:
        log_of(COMPARISONS),
    benchmark:
        benchmark_of(COMPARISONS)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        stage="comparisons",
    shell:
        COMMAND
