"""Planning by formula: information, power and sample size."""
