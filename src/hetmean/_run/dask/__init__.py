"""Run the code that memory uses on Dask's workers, leaving the data where they are."""
