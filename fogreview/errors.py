"""Errors whose message is written for the user and is shown as it stands."""


class FogReviewError(Exception):
    """Something the user can put right. The message says where, what, and the way out."""


class NotFoundError(FogReviewError):
    """The patient, trial or other record asked for is not in the workspace."""


class NotAllowedError(FogReviewError):
    """This person's role, or their blinding, does not allow it."""


class SignInError(FogReviewError):
    """Nobody is signed in, or not the person whom the request speaks for."""
