"""The frozen records that travel down the pipeline."""
