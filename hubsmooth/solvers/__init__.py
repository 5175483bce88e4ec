"""The three methods. Nothing here reads, writes or prints."""
