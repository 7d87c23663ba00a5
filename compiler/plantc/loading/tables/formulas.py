"""Keeping a spreadsheet from running a name in a CSV file as a formula."""

_SIGNS = ("=", "+", "-", "@")


def as_csv_text(name: str) -> str:
    return f"'{name}" if name.lstrip("' ").startswith(_SIGNS) else name


def from_csv_text(cell: str) -> str:
    return cell.removeprefix("'") if cell.lstrip("' ").startswith(_SIGNS) else cell
