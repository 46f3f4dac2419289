"""The pyqtgraph plots that workspaces share."""
