"""What several benchmarks share: scenarios, yardsticks, trials and tables."""
