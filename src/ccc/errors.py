"""The library's exceptions."""


class Error(Exception):
    """The base of every error that ccc raises on purpose.

    >>> import ccc
    >>> issubclass(ccc.InputError, ccc.Error)
    True
    """


class ParameterError(Error, ValueError):
    """An argument is out of range or contradicts another.

    >>> import ccc
    >>> ccc.Code(strands=1, length=100)
    Traceback (most recent call last):
    ccc.errors.ParameterError: strands must be from 2 to 2,147,483,648, not 1
    """


class InputError(Error, ValueError):
    """A file, read or message is not what the call can use.

    >>> import ccc
    >>> ccc.from_dna(["ACGT", "AC"])
    Traceback (most recent call last):
    ccc.errors.InputError: sequence 1 has 2 nt but sequence 0 has 4; all must have one length
    """


class DecodeError(Error, ValueError):
    """The strands given do not determine a message.

    >>> import ccc
    >>> code = ccc.Code(16, 40)
    >>> code.decode(code.encode(b"hello")[1:])
    Traceback (most recent call last):
    ccc.errors.DecodeError: missing 1 of 16 strands, the first with index 0; salvage recovers ...
    """


class ResourceError(Error, OSError):
    """The work folder is full or out of reach, or a scheduler or one of its workers cannot be used.

    >>> import ccc
    >>> ccc.cluster(ccc.archive.encode(b"hi", strands=16), ccc.Layout(150, 0, 2), workdir="no/such")
    Traceback (most recent call last):
    ccc.errors.ResourceError: the work folder no/such cannot be written: ...
    """


class TooLarge(Error, MemoryError):
    """A MemoryError whose message says what to do."""
