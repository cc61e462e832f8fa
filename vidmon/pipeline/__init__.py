"""Joins source, sampler, metrics, aggregator and alerts, for files and live streams alike."""
