"""Launching a workflow and watching over it: the launcher, its lock, and a job's wrapper."""
