"""A reader for each kind of input: points, flows, sites, saved networks and benchmark files."""
