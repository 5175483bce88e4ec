"""Tables, figures and exports. Everything is rendered in memory before a file is touched."""
