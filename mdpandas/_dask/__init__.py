"""The same work on Dask frames. Each partition is handed to the pandas code."""
