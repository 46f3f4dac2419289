"""The open review as the widgets see it, and the workers that open, analyse and save it."""
