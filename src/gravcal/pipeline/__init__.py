"""The workflow: its stages are declared, a config is planned as jobs, and Snakemake runs them."""
