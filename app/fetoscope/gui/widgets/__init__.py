"""Parts that know nothing of a review: builders, colours, commands and dialogs."""
