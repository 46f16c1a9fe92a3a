from pathlib import Path

ROOT = Path(__file__).parent.parent
FILES, EXAMPLES = ROOT / "tests" / "files", ROOT / "examples"
