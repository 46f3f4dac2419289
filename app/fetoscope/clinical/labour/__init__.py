"""What is observed in a labour, and the partogram."""
