"""Writes `kernels/generated` from `cpu_fallback`. `make headers` runs this."""

import shutil
from pathlib import Path

from gpu_tdvrp.translator.headers import all_headers

KERNELS = Path(__file__).resolve().parent.parent / "kernels"

if __name__ == "__main__":
    headers = all_headers()
    shutil.rmtree(KERNELS / "generated", ignore_errors=True)
    for name, text in headers.items():
        (KERNELS / name).parent.mkdir(parents=True, exist_ok=True)
        (KERNELS / name).write_text(text, "utf-8")
