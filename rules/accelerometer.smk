INGEST = "{satellite}/ingest/{month}.nc"
READOUTS = "{satellite}/readouts/{month}.nc"
DERIVATIVE = "{satellite}/derivative/{month}.nc"
BACKGROUND = "{satellite}/background/{month}.nc"
STATIC = "{satellite}/{model}/static/{month}.nc"
SURFACE = "{satellite}/surface/{month}.nc"
STANDARD = "{satellite}/{model}/standard/{month}.nc"
WINDOWS = "{satellite}/{model}/{method}/windows/{month}.nc"
TREND = "{satellite}/{model}/{method}/trend.nc"
CALIBRATED = "{satellite}/{model}/{method}/calibrated/{month}.nc"
MODELS = "{satellite}/{model}/{method}/models.nc"
PUBLISHED = "{satellite}/{model}/{method}/published.nc"


rule ingest:
    """Orbit and attitude on one grid."""
    input:
        planned_inputs(INGEST),
    output:
        result(INGEST),
    log:
        log_of(INGEST),
    benchmark:
        benchmark_of(INGEST)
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
        planned_inputs(READOUTS),
    output:
        result(READOUTS),
    log:
        log_of(READOUTS),
    benchmark:
        benchmark_of(READOUTS)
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
        planned_inputs(DERIVATIVE),
    output:
        result(DERIVATIVE),
    log:
        log_of(DERIVATIVE),
    benchmark:
        benchmark_of(DERIVATIVE)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        stage="derivative",
    shell:
        COMMAND


rule background:
    """Tides, third bodies and relativity."""
    input:
        planned_inputs(BACKGROUND),
    output:
        result(BACKGROUND),
    log:
        log_of(BACKGROUND),
    benchmark:
        benchmark_of(BACKGROUND)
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
        planned_inputs(STATIC),
    output:
        result(STATIC),
    log:
        log_of(STATIC),
    benchmark:
        benchmark_of(STATIC)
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
        planned_inputs(SURFACE),
    output:
        result(SURFACE),
    log:
        log_of(SURFACE),
    benchmark:
        benchmark_of(SURFACE)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        stage="surface",
    shell:
        COMMAND


rule standard:
    """The non-gravitational acceleration that the orbit shows."""
    input:
        planned_inputs(STANDARD),
    output:
        result(STANDARD),
    log:
        log_of(STANDARD),
    benchmark:
        benchmark_of(STANDARD)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=600,
        runtime=5,
    params:
        stage="standard",
    shell:
        COMMAND


rule windows:
    """Bias and scale in running windows."""
    input:
        planned_inputs(WINDOWS),
    output:
        result(WINDOWS),
        result("{satellite}/{model}/{method}/screening/{month}.nc"),
    log:
        log_of(WINDOWS),
    benchmark:
        benchmark_of(WINDOWS)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        stage="windows",
    shell:
        COMMAND


rule trend:
    """The long-term calibration."""
    input:
        planned_inputs(TREND),
    output:
        result(TREND),
    log:
        log_of(TREND),
    benchmark:
        benchmark_of(TREND)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        stage="trend",
    shell:
        COMMAND


rule calibrated:
    """Calibrated readouts with their sigma."""
    input:
        planned_inputs(CALIBRATED),
    output:
        result(CALIBRATED),
    log:
        log_of(CALIBRATED),
    benchmark:
        benchmark_of(CALIBRATED)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=800,
        runtime=5,
    params:
        stage="calibrated",
    shell:
        COMMAND


rule models:
    """Gravity models side by side."""
    input:
        planned_inputs(MODELS),
    output:
        result(MODELS),
        result("{satellite}/{model}/{method}/models.csv"),
    log:
        log_of(MODELS),
    benchmark:
        benchmark_of(MODELS)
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
        planned_inputs(PUBLISHED),
    output:
        result(PUBLISHED),
    log:
        log_of(PUBLISHED),
    benchmark:
        benchmark_of(PUBLISHED)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        stage="published",
    shell:
        COMMAND
