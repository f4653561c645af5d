from bscd.cbs.primitives import Answer, ErrorIndication


class MalformedError(Exception):
    """One frame makes no sense. The next may."""


class FramingError(Exception):
    """The stream cannot be followed any further."""


class RejectedError(MalformedError):
    """A message on a CBC link that is not understood, with the answer it is owed, if any."""

    def __init__(self, reason: str, answer: Answer | ErrorIndication | None) -> None:
        super().__init__(reason)
        self.answer = answer
