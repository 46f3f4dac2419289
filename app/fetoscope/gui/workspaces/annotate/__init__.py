"""Annotate: label the beats that the model asks about."""
