"""Each workload beside its baseline, timed in one run."""
