"""From files to an `Instance`: the catalogue, and one reader for each format."""
