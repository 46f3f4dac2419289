"""Cut a recording into windows, analyse each, and join the results."""
