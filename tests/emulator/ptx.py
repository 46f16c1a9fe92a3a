"""A kernel's PTX, with the functions that it calls, as one table of instructions."""

import itertools
import re

import numpy as np

from tests.emulator.decoding import SPACES, SPECIALS, Instruction, decode
from tests.emulator.flow import rank_on_entering, ranks_of

DECLARATION = r"\.(?:align (\d+) )?\.?[a-z]+(\d+)(?: \.ptr)?(?: \.\w+)??(?: \.align \d+)? ([\w$]+)(?:\[(\d*)\])?"
"""Its alignment, an item's bits, its name and its length."""
FUNCTION = re.compile(
    r"\.(?:entry|func) *(\([^)]*\))? *([\w$]+) *(\([^)]*\)[^{;]*)\{(.*?)\n\}(?=\s*(?:\.|$))", re.DOTALL
)
STATEMENT = re.compile(r"\.loc (\d+) (\d+)[^\n]*|([\w$]+):(?!:)|([@.a-z][^;]*);")
CALL = re.compile(r"\.param [^;]*\bparam0\b.*?call(?:\.uni)? *(?:\(retval0\),)?\s*([\w$]+),.*?\n ?\}", re.DOTALL)
WIDEST_ALIGNMENT = 16


class Program:
    def __init__(self, text, symbol, allocate):
        """`allocate` puts bytes in device memory, and tells their address."""
        self.files = {number: path.rsplit("/", 1)[-1] for number, path in re.findall(r'\.file\s+(\d+) "(.*?)"', text)}
        text = re.sub(r"[ \t]+", " ", re.sub(r"//.*|/\*.*?\*/", "", text))
        functions = reachable_functions(text, symbol)
        self.symbols, self.lines, self.values = {}, ["an unknown line"], {}
        self.registers = {f"%{name}.x": number for name, number in SPECIALS.items()}
        self.registers |= {"_": SPECIALS["unused"], "%laneid": SPECIALS["laneid"]}
        self.register_count = len(SPECIALS)
        self.lay_out_memory(text, functions, allocate)
        self.most_threads = int((re.search(r"\.maxntid (\d+)", functions[symbol][0]) or [0, 1024])[1])
        self.code = linked({name: self.blocks_of(name, body) for name, (_, body) in functions.items()})
        self.constants = np.array(list(self.values.items()), np.uint64)

    def lay_out(self, declarations):
        size = 0
        for alignment, bits, name, length in declarations:
            self.symbols[name] = size = rounded_up(size, int(alignment or int(bits) // 8))
            size += int(bits) // 8 * int(length or 1)
        return rounded_up(size, WIDEST_ALIGNMENT)

    def lay_out_memory(self, text, functions, allocate):
        """Nothing recurses, so each function has one frame in local memory, which holds its arguments too."""
        (header, _), *callees = functions.values()
        code = "".join(body for _, body in functions.values())

        def used(declarations):
            return [found for found in declarations if re.search(rf"{re.escape(found[2])}[;+\],]", code)]

        self.lay_out(parameters := re.findall(r"\.param " + DECLARATION, header))
        self.parameters = [
            (self.symbols[name], int(bits) // 8 * int(length or 1)) for _, bits, name, length in parameters
        ]
        arguments = re.findall(r"\.param " + DECLARATION, "".join(header for header, _ in callees))
        self.local_bytes = self.lay_out(re.findall(r"\.local " + DECLARATION, code) + arguments)
        self.shared_bytes = self.lay_out(used(re.findall(r"(?<!extern )\.shared " + DECLARATION, text)))
        self.symbols |= {found[2]: self.shared_bytes for found in re.findall(r"\.extern \.shared " + DECLARATION, text)}
        self.arguments = {found[2] for found in arguments}
        variables = re.findall(r"(?<!\w)\.(?:global|const) " + DECLARATION + r"(?: = \{?([\d, ]*)\}?)?;", text)
        for _, bits, name, length, values in used(variables):
            data, given = np.zeros(int(length or 1), f"u{int(bits) // 8}"), re.findall(r"\d+", values)
            data[: len(given)] = list(map(int, given))
            self.symbols[name] = allocate(data.tobytes())

    def value_of(self, word):
        """Of a constant; else None."""
        if re.fullmatch(r"0[fdFD][0-9A-Fa-f]{8,}", word):
            return int(word[2:], 16)
        if re.match(r"-?\d", word):
            return int(word.rstrip("U"), 0) % 2**64
        if re.fullmatch(r"%n?(tid|ctaid)\.[yz]", word):
            return int(word.startswith("%n"))
        assert not re.match(r"%(lanemask|\w+\.)", word), f"{word} is not emulated"
        return 32 if word == "WARP_SZ" else self.symbols.get(word)

    def blocks_of(self, name, body):
        """The blocks of a function, and the block of each label."""
        blocks, labels, own, line = [[]], {}, {}, 0

        def register(word):
            if word in self.registers or word in own:
                return self.registers.get(word, own.get(word))
            number, self.register_count = self.register_count, self.register_count + 1
            if (value := self.value_of(word)) is not None:
                self.values[number] = value
            (own if value is None else self.registers)[word] = number
            return number

        for file, number, label, statement in STATEMENT.findall(body):
            if file and number != "0":
                line = len(self.lines)
                self.lines.append(f"{self.files[file]}:{number}")
            elif label:
                blocks.append([])
                labels[label] = len(blocks) - 1
            elif statement and not statement.startswith("."):
                blocks[-1].append(instruction := decode(statement, register, line))
                if instruction.mode == SPACES["param"] and self.arguments.intersection(re.findall(r"\w+", statement)):
                    instruction.mode = SPACES["local"]
                if instruction.op in ("bra", "call", "ret"):
                    blocks.append([])
        return blocks, labels


def rounded_up(size, step):
    return -(-size // step) * step


def reachable_functions(text, kernel):
    """The header and the body of each, the kernel's first. Caller and callee name an argument alike."""
    every = {name: (result + header, body) for result, name, header, body in FUNCTION.findall(text)}
    found, waiting = {}, [kernel]

    def with_the_callees_names(call):
        waiting.append(call[1])
        return re.sub(r"\bparam(\d+)", rf"{call[1]}_param_\1", call[0]).replace("retval0", f"{call[1]}_result")

    while waiting:
        if (name := waiting.pop()) not in found:
            header, body = (part.replace("func_retval0", f"{name}_result") for part in every[name])
            found[name] = header, CALL.sub(with_the_callees_names, body)
    return found


def linked(functions):
    """The rows of all blocks. Each ends by saying where its lanes go on."""
    for blocks, _ in functions.values():
        for block in blocks:
            if not block or block[-1].op not in ("bra", "call"):
                block.append(Instruction("ret" if block is blocks[-1] else "next"))
    sizes = [sum(map(len, blocks)) for blocks, _ in functions.values()]
    entries = dict(zip(functions, itertools.accumulate(sizes, initial=0), strict=False))
    for name, (blocks, labels) in functions.items():
        successors = [successors_of(blocks, index, labels) for index in range(len(blocks))]
        ranks, starts = ranks_of(successors), list(itertools.accumulate(map(len, blocks), initial=entries[name]))
        for index, (*_, last) in enumerate(blocks):
            if index in ranks and successors[index]:
                places = [(starts[block], rank_on_entering(ranks, index, block)) for block in successors[index]]
                last.outputs = *((entries[last.target], 0) if last.op == "call" else places[0]), *places[-1]
    return np.array([each.row() for blocks, _ in functions.values() for block in blocks for each in block], np.int32)


def successors_of(blocks, index, labels):
    ends = [each for each in blocks[index] if each.op in ("bra", "ret")]
    goes_on = index + 1 < len(blocks) and all(each.guard for each in ends)
    return [labels[each.target] for each in ends if each.op == "bra"] + [index + 1] * goes_on
