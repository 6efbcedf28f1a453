class InputError(Exception):
    """Something the user can put right. Its message is shown as it is, so write a whole sentence."""
