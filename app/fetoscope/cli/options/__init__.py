"""The options of each command. Scripts depend on these spellings."""
