REPORT = "report/index.html"


rule report:
    """The page, its figures and its tables."""
    input:
        planned_inputs(REPORT),
    output:
        result(REPORT),
        result("report/provenance.json"),
    log:
        log_of(REPORT),
    benchmark:
        benchmark_of(REPORT)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        stage="report",
    shell:
        COMMAND
