"""Compilation and threads, recurrences, quadrature, interpolation and tolerances."""
