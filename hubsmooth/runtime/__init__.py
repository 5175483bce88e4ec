"""Threads, clusters, locks and caches. Nothing here knows what is being computed."""
