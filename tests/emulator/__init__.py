"""A GPU for machines that have none. The real CuPy compiles the real kernels, and an interpreter runs their PTX.

| File | Job |
|---|---|
| `card.py` | What tests see: settings, launches, copies, waits and findings |
| `runtime.py`, `driver.py`, `libraries.py` | Answers to CuPy's calls of CUDA's runtime, its driver, Thrust and CUB |
| `hooks.py` | How those calls come to Python, within this process only |
| `memory.py` | Device memory, with the state of each byte |
| `ptx.py`, `decoding.py`, `flow.py` | From PTX to a table of instructions |
| `interpreter.py`, `machine/` | Running that table, with checks and counts |
| `stand_in.py` | A large card with a clock of its own, whose work the CPU's kernels do |
| `site/` | On `PYTHONPATH`, it gives the card to every new process |

The interpreter shows no machine code, no time, and no streams that run apart.
"""
