"""The search for hubs at sites. It works on site indices and tables of costs, for any metric."""
