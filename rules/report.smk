rule report_parts:
    """The figures and tables on one topic. gravcal/report/satellites/topics.py says which of these stages each one reads."""
    input:
        inputs_of("report_parts", reads=every_stage_but("report")),
    output:
        outputs_of("report_parts"),
    log:
        log_of("report_parts"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        stage="report_parts",
    shell:
        COMMAND


rule report:
    """The page, with its answers, and the files of its parts."""
    input:
        inputs_of("report", reads=every_stage_but("report")),
    output:
        outputs_of("report"),
    log:
        log_of("report"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        stage="report",
    shell:
        COMMAND
