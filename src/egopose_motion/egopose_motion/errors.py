"""The error that means "the input is wrong", as opposed to a fault in the program."""


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the cure."""
