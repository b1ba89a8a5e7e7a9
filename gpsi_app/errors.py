"""The exceptions that reach users."""


class InputError(Exception):
    """Bad input. The message names the place and the cause, and is shown as it stands."""


class Cancelled(Exception):
    """The user stopped the job."""
