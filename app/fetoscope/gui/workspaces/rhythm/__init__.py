"""Rhythm: the fetal intervals."""
