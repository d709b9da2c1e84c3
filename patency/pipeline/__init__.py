"""Puts a pipeline together: a job, its stages and their executor, and what it tells the world."""
