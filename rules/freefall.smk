rule drops:
    """Reduce an absolute gravimeter's drops."""
    input:
        inputs_of("drops"),
    output:
        outputs_of("drops"),
    log:
        log_of("drops"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        stage="gravimetry/drops",
    shell:
        COMMAND
