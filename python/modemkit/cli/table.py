"""The tables that sweeps and benches print."""

from collections.abc import Mapping


class Table:
    """columns: each heading, with the format of its values, such as "<8" or ">7.2f"."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        self.columns = columns
        self.head = " ".join(format(name, form.split(".")[0]) for name, form in columns.items())

    def line(self, *values: object) -> str:
        return " ".join(map(format, values, self.columns.values()))
