import shlex
import shutil

import pytest
from click.testing import CliRunner

from gpu_tdvrp.cli import main
from tests import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in a folder that holds the sample files."""
    shutil.copytree(ROOT / "tests" / "files", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def invoke(command, status=0):
        result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke
