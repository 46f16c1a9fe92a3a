"""One line of PTX as an `Instruction` of `machine/instruction.h`."""

import dataclasses
import re

from tests.emulator.interpreter import SOURCES

HEADER = (SOURCES / "instruction.h").read_text()
OPS, TYPES, SPACES, ROUNDINGS, SHUFFLES, VOTES, SPECIALS = (
    {name.lower(): number for number, name in enumerate(re.findall(r"\w+", names))}
    for names in re.findall(r"enum \w+ \{(.*?)\}", HEADER, re.DOTALL)
)
SPACE_SHIFT = int(re.search(r"SPACE_SHIFT = (\d+)", HEADER)[1])
TYPES |= {f"b{bits}": TYPES[f"u{bits}"] for bits in (8, 16, 32, 64)}
OUTCOMES = {"lt": 1, "eq": 2, "le": 3, "gt": 4, "ne": 5, "ge": 6}
OUTCOMES |= {f"{name}u": bits + 8 for name, bits in OUTCOMES.items()}
OUTCOMES |= {"lo": 1, "ls": 3, "hi": 4, "hs": 6, "num": 7, "nan": 8}
ATOMICS = {"add": "add", "min": "min", "max": "max", "exch": "mov", "cas": "setp"}
SYNONYMS = {
    "fma": "mad",
    "exit": "ret",
    "barrier": "bar",
    "red": "atom",
    "cvta": "add",
    "membar": "nop",
    "fence": "nop",
}
LACKING = {"f16", "bf16", "b128", "cc", "rz", "rm", "rp", "red", "arrive"}
"""Suffixes. An instruction with one of them traps, as an unknown one does."""


@dataclasses.dataclass
class Instruction:
    op: str
    type: int = TYPES["u64"]
    source_type: int = TYPES["u64"]
    mode: int = 0
    variant: int = 0
    guard: int = 0
    guard_negated: bool = False
    operand_negated: bool = False
    outputs: tuple = ()
    inputs: tuple = ()
    offset: int = 0
    line: int = 0
    target: str = ""
    """A label or a function."""

    def row(self):
        _, *head, outputs, inputs, offset, line, _ = vars(self).values()
        return [OPS[self.op], *head, *(*outputs, 0, 0, 0, 0)[:4], *(*inputs, 0, 0, 0, 0)[:4], offset, line]


def decode(text, register, line):
    """`register` numbers an operand."""
    negated, guard, name, operands = re.fullmatch(r"(?:@(!?)(\S+)\s+)?(\S+)\s*(.*)", text.strip(), re.DOTALL).groups()
    op, *suffixes = name.replace("::cta", "").replace("fma.rm.ftz.f32", "mad_down.f32").split(".")
    types = [TYPES[suffix] for suffix in suffixes if suffix in TYPES]
    result = Instruction(SYNONYMS.get(op, op), *types[:2], guard=register(guard or "_"), line=line)
    result.guard_negated = bool(negated)
    if op in ("bra", "call"):
        result.target = re.search(r"[\w$]+", re.sub(r"\(.*?\)", "", operands, flags=re.DOTALL))[0]
    elif result.op not in OPS or LACKING.intersection(suffixes):
        result.op = "trap"
    else:
        read_operands(result, operands, register, has_output=op not in ("red", "bar", "barrier"))
        read_suffixes(result, op, suffixes, register)
    return result


def read_operands(result, text, register, *, has_output):
    groups = [] if has_output else [[]]
    for operand in re.findall(r"\{[^}]*\}|\[[^\]]*\]|[^,\s]+", text):
        if operand.startswith("["):
            operand, _, offset = operand[1:-1].replace(" ", "").partition("+")
            result.offset = int(offset or "0", 0)
        result.operand_negated |= operand.startswith("!")
        groups.append([register(word) for word in re.findall(r"[^{}!,|\s]+", operand)])
    result.outputs, *inputs = groups or [[]]
    result.inputs = [number for group in inputs for number in group]


def read_suffixes(result, op, suffixes, register):
    def chosen(table, default=0):
        return next((table[suffix] for suffix in suffixes if suffix in table), default)

    if op == "mov" and (parts := max(len(result.inputs), len(result.outputs))) > 1:
        result.op, result.variant = "pack" if len(result.inputs) > 1 else "unpack", parts
    elif op == "cvta":
        window = chosen(SPACES) << SPACE_SHIFT
        result.op = "add" if window else "mov"
        result.inputs.append(register(str(-window if "to" in suffixes else window)))
    elif result.op == "atom":
        result.mode, result.variant = chosen(SPACES), OPS[chosen(ATOMICS)]
    elif op in ("ld", "st"):
        result.mode, result.variant = chosen(SPACES), chosen({"v2": 2, "v4": 4}, 1)
    elif op == "setp":
        result.mode, result.variant = chosen(OUTCOMES), chosen(OPS)
    elif op == "cvt":
        result.mode, result.variant = chosen(ROUNDINGS), "sat" in suffixes
    elif op in ("shfl", "vote"):
        result.mode = chosen(SHUFFLES | VOTES)
    elif "warp" in suffixes:
        result.op = "bar_warp"
    else:
        result.mode, result.variant = chosen(dict.fromkeys(("hi", "shiftamt", "l", "NaN"), 1)), "clamp" in suffixes
