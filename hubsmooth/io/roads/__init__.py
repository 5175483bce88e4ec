"""Road distances and routes from OSRM: a map extract on this machine, or the user's server."""
