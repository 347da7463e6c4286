"""Who fits which samples: segments, threads, large samples and Dask."""
