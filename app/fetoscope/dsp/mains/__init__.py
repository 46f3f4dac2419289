"""Find the mains in a lead, follow it and subtract it."""
