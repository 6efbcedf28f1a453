"""Opens a file as tables of text, whatever holds them."""
