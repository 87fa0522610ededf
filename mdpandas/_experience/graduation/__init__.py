"""Smooth rates from crude ones."""
