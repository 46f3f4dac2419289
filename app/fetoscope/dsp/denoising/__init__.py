"""Denoise one trace: as the thesis does, or drawing only the beats that it supports."""
