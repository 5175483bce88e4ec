"""Which sheet and column hold what, and which point a label means."""
