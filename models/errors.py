"""The errors that shussho raises on purpose."""


class NotApplicable(Exception):
    """A model can't run on these data. The message says what is lacking, for a user to read."""


class UserError(Exception):
    """Something that the user can put right. The command line shows the message and no traceback."""


class UsageError(UserError):
    """A wrong option, setting or assumption."""
