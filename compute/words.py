"""Wording that the messages of every layer share."""


def kind_name(kind: str) -> str:
    """A kind of result as a noun that can follow `a`."""
    return f"{kind} result" if kind in ("probabilities", "hazard") else kind.replace("_", " ")


def counted(count: float, noun: str, plural: str = "") -> str:
    """Such as `1 catalog`, `2,000 catalogs` or `0.25 years`."""
    number = f"{count:,.0f}" if count == round(count) else f"{count:,.5g}"
    return f"{number} {noun if number == '1' else plural or noun + 's'}"
