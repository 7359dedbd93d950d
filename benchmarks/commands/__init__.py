"""Commands that the benchmarks start and measure. Each writes summary.json into `--out`."""
