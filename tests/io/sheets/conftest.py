import pytest

import gpu_tdvrp as td


@pytest.fixture
def read(tmp_path, caplog):
    """Reads text as a file of stops, with its notes in `caplog`. An option with a line end is a file's text too."""

    def from_text(text, **options):
        for name, value in {"stops": text, **options}.items():
            if isinstance(value, str) and "\n" in value:
                (tmp_path / f"{name}.csv").write_text(value, "utf-8")
                options[name] = tmp_path / f"{name}.csv"
        return td.read_instance(options.pop("stops", text), **options)

    caplog.set_level("INFO")
    return from_text
