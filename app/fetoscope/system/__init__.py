"""The machine: its folders, fonts, cores and network."""
