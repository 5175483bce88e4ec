"""From given hubs down to a local minimum."""
