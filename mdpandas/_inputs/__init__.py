"""Frames and arguments in, clean arrays out: ages, keys, causes, policies and their checks."""
