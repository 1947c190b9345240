rule comparisons:
    """Adjust a comparison of gravimeters."""
    input:
        inputs_of("comparisons"),
    output:
        outputs_of("comparisons"),
    log:
        log_of("comparisons"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        stage="gravimetry/comparisons",
    shell:
        COMMAND
