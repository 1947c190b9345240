rule ingest:
    """Orbit and attitude on one grid."""
    input:
        inputs_of("ingest"),
    output:
        outputs_of("ingest"),
    log:
        log_of("ingest"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        stage="ingest",
    shell:
        COMMAND


rule readouts:
    """Readouts at their own rate."""
    input:
        inputs_of("readouts"),
    output:
        outputs_of("readouts"),
    log:
        log_of("readouts"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        stage="readouts",
    shell:
        COMMAND


rule derivative:
    """Second derivative of the positions."""
    input:
        inputs_of("derivative", reads=["ingest"]),
    output:
        outputs_of("derivative"),
    log:
        log_of("derivative"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=600,
        runtime=5,
    params:
        stage="derivative",
    shell:
        COMMAND


rule background:
    """Tides, third bodies and relativity."""
    input:
        inputs_of("background", reads=["ingest"]),
    output:
        outputs_of("background"),
    log:
        log_of("background"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        stage="background",
    shell:
        COMMAND


rule static:
    """The gravity model."""
    input:
        inputs_of("static", reads=["ingest"]),
    output:
        outputs_of("static"),
    log:
        log_of("static"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        stage="static",
    shell:
        COMMAND


rule surface:
    """Modelled drag and radiation pressure."""
    input:
        inputs_of("surface", reads=["ingest"]),
    output:
        outputs_of("surface"),
    log:
        log_of("surface"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        stage="surface",
    shell:
        COMMAND


rule inspection:
    """Faults, steps and the lag of the readouts."""
    input:
        inputs_of("inspection", reads=["readouts", "ingest", "surface"]),
    output:
        outputs_of("inspection"),
    log:
        log_of("inspection"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        stage="inspection",
    shell:
        COMMAND


rule standard:
    """The non-gravitational acceleration that the orbit shows."""
    input:
        inputs_of("standard", reads=["ingest", "derivative", "static", "background"]),
    output:
        outputs_of("standard"),
    log:
        log_of("standard"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=800,
        runtime=5,
    params:
        stage="standard",
    shell:
        COMMAND


rule windows:
    """Bias and scale in running windows, of the readouts or of the surface forces in their place."""
    input:
        inputs_of("windows", reads=["ingest", "standard", "readouts", "surface", "inspection"]),
    output:
        outputs_of("windows"),
    log:
        log_of("windows"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1200,
        runtime=10,
    params:
        stage="windows",
    shell:
        COMMAND


rule monthly_trend:
    """Under trend.horizon_days, the calibration of one month."""
    input:
        inputs_of("monthly_trend", reads=["windows"]),
    output:
        outputs_of("monthly_trend"),
    log:
        log_of("monthly_trend"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        stage="monthly_trend",
    shell:
        COMMAND


rule trend:
    """The long-term calibration: one fit of the period, or the monthly ones end to end."""
    input:
        inputs_of("trend", reads=["windows", "monthly_trend"]),
    output:
        outputs_of("trend"),
    log:
        log_of("trend"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=60,
    params:
        stage="trend",
    shell:
        COMMAND


rule calibrated:
    """Calibrated readouts with their sigma."""
    input:
        inputs_of("calibrated", reads=["readouts", "surface", "trend", "monthly_trend"]),
    output:
        outputs_of("calibrated"),
    log:
        log_of("calibrated"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        stage="calibrated",
    shell:
        COMMAND


rule air:
    """The air's density, from the calibrated readouts or from the orbit alone."""
    input:
        inputs_of("air", reads=["ingest", "surface", "calibrated", "monthly_trend", "readouts", "windows", "standard"]),
    output:
        outputs_of("air"),
    log:
        log_of("air"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1200,
        runtime=5,
    params:
        stage="air",
    shell:
        COMMAND


rule density:
    """That density with its references, and with the warnings of every stage before it."""
    input:
        inputs_of(
            "density",
            reads=["air", "ingest", "readouts", "background", "static", "surface", "inspection", "standard", "windows", "monthly_trend", "trend"],
        ),
    output:
        outputs_of("density"),
    log:
        log_of("density"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        stage="density",
    shell:
        COMMAND


rule models:
    """Gravity models side by side."""
    input:
        inputs_of("models", reads=["windows"]),
    output:
        outputs_of("models"),
    log:
        log_of("models"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        stage="models",
    shell:
        COMMAND


rule published:
    """A published calibration beside ours."""
    input:
        inputs_of("published", reads=["windows", "trend"]),
    output:
        outputs_of("published"),
    log:
        log_of("published"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=60,
    params:
        stage="published",
    shell:
        COMMAND
