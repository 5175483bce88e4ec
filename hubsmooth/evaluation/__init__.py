"""The cost of a given network. Every reported number comes from here."""
