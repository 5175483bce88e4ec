"""From a config to its rows: the grid, the dispatch of starts, the journal and statistics."""
