"""Rhythm: review the fetal beats in bulk."""
