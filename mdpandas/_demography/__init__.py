"""Populations: intervals for life expectancy, its parts, and forecasts of mortality."""
