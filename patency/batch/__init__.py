"""An archive of nights, replayed on Dask with one task for each night."""
