# The least that lets `snakemake --lint` load the workflow. Nothing is computed from it.
results: ../results
comparisons:
  lint: {observations: lint.yaml}
