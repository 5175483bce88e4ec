"""Measurements of speed, memory and quality. `make bench` writes them into the docs."""
