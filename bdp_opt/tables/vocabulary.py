"""The words that tables are recognised by."""


def is_header(text: str) -> bool:
    return text.strip().lower() in ("lot", "order", "part", "product", "quantity")


def is_known(text: str) -> bool:
    return is_header(text)
