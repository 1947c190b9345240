"""What the Snakefile and a job see while the workflow runs."""
