"""From the user's files and options to an instance and a problem."""
