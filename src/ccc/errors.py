"""The library's exceptions."""


class Error(Exception):
    """The base of every error that ccc raises on purpose."""


class ParameterError(Error, ValueError):
    """An argument is out of range or contradicts another."""


class InputError(Error, ValueError):
    """A file, read or message is not what the call can use."""


class DecodeError(Error, ValueError):
    """The strands given do not determine a message."""
