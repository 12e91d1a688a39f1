"""How a case fails."""


class LabError(Exception):
    """Something that should have happened in the guest did not."""


def expect(condition: object, otherwise: str) -> None:
    """Fails the case with the message `otherwise` unless the condition holds."""
    if not condition:
        raise LabError(otherwise)
