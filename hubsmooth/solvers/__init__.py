"""Designs and bounds for a problem. Nothing here reads, writes or prints."""
