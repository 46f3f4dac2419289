"""Lay what people said over what a method found."""
