"""A forward, for the reader of shapes that still imports from here."""


def encoding_for(source: object, encoding: str | None) -> str | None:
    return encoding
