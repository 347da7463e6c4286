"""Who fits which samples, and when: slabs, segments, tasks and threads, or Dask."""
