"""What a measure's function may be and do, and the message for each thing that it may not."""

import dataclasses
import functools
import linecache
import math
import pickle
import runpy
import subprocess
import sys
import textwrap
import threading
import types
from math import sqrt

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.measures.calls import CALLS
from tests.samples import close_to, line

HALF, BELOW = np.float32(0.5), -2


def scaled(value, factor=3, *, shift=0.25):
    return value * factor + shift


def item(table, stop, data):
    return table[stop.position % 2][data.zones[stop.customer]]


def language(stop, data, bonus=2):
    """Each choice takes another part of the language. Its last arguments are the customer's own numbers."""
    choice: int = data.choice
    x, y = data.x[stop.customer], data.y[stop.customer]
    if choice == 0:
        value = x + y - x * y / 7 + x**2 + y**3 + abs(x) ** 0.5 + abs(y) ** x + BELOW**2 + +x
    elif choice == 1:
        value = x // y + 3 * (x % y) + 1 // 0.1 + 1 % 0.1 + math.fmod(x, y)
    elif choice == 2:
        value = (
            (x < y) + 2 * (0 <= x < y != 3) + 4 * (not x) + (x and y) + 8 * (x or y or 5) + (x if x > y else -y) + True
        )
    elif choice == 3:
        value = min(x, y, 1) + 3 * max(x, y) + int(x) + float(y) + math.floor(x) + math.ceil(y) + math.trunc(-x)
    elif choice == 4:
        value = 0
        for k in range(int(x), 5):
            if k == 1:
                continue
            for j in range(4, k, -2):
                value += j * k
            if value > 9:
                break
        for _ in range(3):
            x, y = y, x + y
        value -= x
    elif choice == 5:
        table = data.table
        value = scaled(x) + scaled(y, shift=x, factor=HALF) + item(table, stop, data) + table[-1, -2] + bonus
        value = other = value + data.cube[1, stop.position % 2, 2] + sqrt(2) + math.pi
        value += other
    elif choice == 6:
        value = math.sin(x) + math.cos(y) + math.tan(x) + math.asin(x / 9) + math.acos(x / 9) + math.atan(x)
        value += math.atan2(x, y) + math.hypot(x, y) + math.radians(x) + math.degrees(y) + math.copysign(x, y)
    elif choice == 7:
        value = math.exp(x) + math.expm1(x) + math.exp2(x) + math.pow(2.5, x) + math.cbrt(y) + math.fabs(y)
        value += math.log(9 + x) + math.log(9 + x, 3) + math.log2(9 + y) + math.log10(9 + y) + math.log1p(9 + x)
    elif choice == 8:
        value = math.sinh(x) + math.cosh(x) + math.tanh(y) + math.asinh(y) + math.acosh(9 + y) + math.atanh(y / 9)
        value += math.erf(x) + math.erfc(y) + math.isnan(math.nan) + 2 * math.isinf(-math.inf) + 4 * math.isfinite(x)
    elif choice == 9:
        return data.x[data.y[stop.customer]] + 9
    elif choice == 10:
        return x * data.table[0, 0] / y
    else:
        for _ in range(0, x, y):
            pass
        return 1
    return 1000 + value


X, Y = [0, 1.5, -2.25, 0, 3, 2], [0, 4, 0.75, -1.5, 3, -0.5]
DATA = {
    "x": X,
    "y": Y,
    "zones": [0, 2, 1, 0, 2, 1],
    "table": [[1, 2, 3], [4, 5, 6]],
    "cube": np.arange(12).reshape(2, 2, 3),
}
DAY, PLAN = line(1, 2, 3, 4, 5), td.Plan([td.Route([customer]) for customer in range(1, 6)] + [td.Route([3, 1])])


def evaluator_for(backend, **data):
    return td.Evaluator(DAY, backend=backend, measures=td.Measure("all", stop=language, data=DATA | data, rate=1))


@pytest.mark.parametrize("choice", range(9))
def test_the_language_means_what_it_does_in_python(choice, backend):
    evaluator = evaluator_for(backend, choice=choice)
    data = types.SimpleNamespace(**evaluator.measures[0].data)
    expected = [
        sum(language(types.SimpleNamespace(customer=own, position=k), data) for k, own in enumerate(route.customers))
        for route in PLAN.routes
    ]
    assert [route.measures["all"] for route in evaluator.schedule(PLAN).routes] == close_to(expected, 1e-13)


def test_that_function_calls_all_that_can_be_called():
    text = vars(evaluator_for("cpu", choice=0).measures[0])["_frozen"]["stop"].text
    assert [name for name in CALLS if f"{name}(" not in text] == []


@pytest.mark.parametrize(
    ("data", "message"),
    [
        *(
            ({"choice": 9, "y": [0, 0, index, 0, 0, 0]}, r"an index is out of range for data.x, which has shape \(6,\)")
            for index in (6, -7, 0.5, 1e300, math.nan)
        ),
        ({"choice": 5, "table": np.ones((2, 2))}, r"an index .* data.table, which has shape \(2, 2\)"),
        ({"choice": 5, "zones": []}, r"an index .* data.zones, which has shape \(0,\)"),
        *(
            ({"choice": 10, "x": [x] * 6, "y": [y] * 6}, "a route's value is negative or not finite")
            for x, y in ((-1, 1), (1, 0), (0, 0), (math.inf, 1), (1e200, 1))
        ),
        *(
            ({"choice": 11, "x": [x] * 6, "y": [y] * 6}, "a `range` needs whole numbers .* 100,000 times at most")
            for x, y in ((1e18, 1), (100_001, 1), (2.5, 1), (3, 0), (math.nan, 1), (math.inf, 1))
        ),
    ],
)
def test_a_fault_names_its_measure(data, message, backend):
    evaluator = evaluator_for(backend, **data)
    for _ in range(2):
        with pytest.raises(td.InputError, match=f"^measure 'all': {message}"):
            evaluator.schedule(PLAN)


def test_a_fault_spoils_no_other_call_and_no_thread_misses_its_own():
    evaluator, raised = evaluator_for("cpu", choice=10, x=[1, 1, 1, 1, 1, -1], y=[1] * 6), []

    def fail():
        for _ in range(200):
            with pytest.raises(td.InputError) as error:
                evaluator.schedule(PLAN)
            raised.append(error)

    threads = [threading.Thread(target=fail) for _ in range(3)]
    for action in (threading.Thread.start, threading.Thread.join):
        list(map(action, threads))
    assert len(raised) == 600
    assert evaluator.schedule(td.Plan([td.Route([1, 2])])).measures == {"all": 2}


REFUSED = {
    "while x: pass": "cannot use `while`",
    "return [1, 2][0]": "cannot use a list, a set or a dictionary",
    "return {1: 2}[1]": "cannot use a list, a set or a dictionary",
    "return max(k for k in range(3))": "cannot use a comprehension",
    "return (lambda: 1)()": "cannot call `lambda: 1`",
    "def inner(): return x": "cannot use a function or a class inside it",
    "import os": "cannot use an import inside it",
    "global COUNT": "cannot use `global` or `nonlocal`",
    "return x & 1": "cannot use operators on bits",
    "return x in (1, 2)": "cannot use `in` or `is`",
    "return data.row[1:]": "cannot use a slice",
    "return max(*data.row)": r"cannot use `\*` or `\*\*` among arguments",
    "return helper(**data)": r"cannot use `\*` or `\*\*` among arguments",
    "return f'{x}'": "cannot use text",
    "return 'one'": "knows only numbers, and not str",
    "return None": "knows only numbers, and not NoneType",
    "return 1j": "knows only numbers, and not complex",
    "return (y := x)": "cannot use `:=`",
    "return data.row @ data.row": "cannot use `@`",
    "del x": "cannot use `del`",
    "assert x": "cannot use `assert`",
    "raise ValueError": "cannot use `raise`",
    "with x: pass": "cannot use `with`",
    "try: pass\nfinally: pass": "cannot use `try`",
    "match x:\n    case 1: pass": "cannot use `match`",
    "yield x": "cannot use `yield`",
    "print(x)": "cannot call `print`",
    "helper(x)": "its value is not used",
    "return len(data.row)": "cannot call `len`",
    "return np.sqrt(x)": "cannot call `np.sqrt`; use math.sqrt",
    "return np.isscalar(x)": "cannot call `np.isscalar`; use the functions of math",
    "return math.factorial(3)": "cannot call `math.factorial`",
    "return data.row.sum()": "cannot call `data.row.sum`",
    "return x(1)": "cannot call `x`",
    "return min(x, 1, key=1)": "`min` takes no keywords",
    "return min(data.row)": "`min` takes 2 or more numbers",
    "return math.log(1, 2, 3)": "`math.log` takes 1 or 2 numbers",
    "return helper(1, 2)": "the arguments do not suit `helper`",
    "return own(arc, data)": "`own` would call itself",
    "return nobody": "`nobody` is not defined",
    "return math.nothing": "`math.nothing` is not defined",
    "return ARRAY[0]": "`ARRAY` is no number but a ndarray; put arrays in `data`",
    "return ARRAY.size": "`ARRAY` is no module",
    "return HUGE": "HUGE is too large",
    "return arc.sped": "unknown arc field 'sped'. Did you mean 'speed'",
    "return arc.customer": "unknown arc field 'customer'",
    "return data.rows": "unknown key of data 'rows'. Did you mean 'row'",
    "return data['row']": "knows only numbers, and not str",
    "return data.row": "`data.row` is an array, where a number is needed",
    "return arc": "`arc` is a record, where a number is needed",
    "return data.row.size": "`.size` is read from an array",
    "return data.row[0, 1]": "data.row needs an index for each of its axes, which are 1",
    "return x[0]": "`x` is a number, and only an array of the data takes an index",
    "data.row[0] = 1": "can assign only to its own variables",
    "data.row[0] += 1": "can assign only to its own variables",
    "arc.load = 1": "can assign only to its own variables",
    "x = data.row": "`x` holds a number elsewhere",
    "a, b = x": "several names need as many values",
    "return x, x": "cannot use a tuple",
    "for k in data.row: pass": "a loop must go over a `range`",
    "for k in range(2): pass\nelse: pass": "and have no `else`",
    "return range(3)": "a `range` can only stand in a `for`",
    "return y; y = 1": "`y` may have no value here",
    "if x: y = 1\nreturn y": "`y` may have no value here",
    "for k in range(2): y = 1\nreturn y": "`y` may have no value here",
    "return x" + " + x" * 101: "this expression is too long",
    "return": "it must return a number",
    "if x: return 1": "can end after this without returning a number",
}
HEAD = """import math, numpy as np
ARRAY, HUGE = np.ones(2), 10**400
def helper(x): return x
def own(arc, data):
 x = arc.time
"""


def function_in(path, text):
    path.write_text(text)
    return runpy.run_path(str(path))["own"]


@pytest.mark.parametrize("code", REFUSED)
def test_what_a_function_may_not_do_is_named_with_its_line(code, tmp_path):
    scope = {}
    (path := tmp_path / "mine.py").write_text(text := HEAD + textwrap.indent(code, " ") + "\n")
    exec(compile(text, path, "exec"), scope)
    line = 6 + code.count("\nreturn")
    with pytest.raises(td.InputError, match=f"^measure 'm': own, line {line} of .*mine.py: `.*`: .*{REFUSED[code]}"):
        td.Measure("m", arc=scope["own"], data={"row": [1, 2]})


def one(record, data):
    return 1


def test_a_fault_in_a_helper_names_the_helper():
    def broken(arc):
        return arc.nothing

    with pytest.raises(td.InputError, match=r"broken, line \d+ of .*: `return arc.nothing`: unknown arc field"):
        td.Measure("m", arc=lambda arc, data: broken(arc))


@functools.wraps(one)
def wrapper(*arguments):
    return one(*arguments)


async def later(record, data):
    return 1


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"name": ""}, "a measure's name is ''"),
        ({"name": 3}, "a measure's name is 3"),
        *(({"name": own.name}, "name of a field of Scores") for own in dataclasses.fields(td.Scores)),
        ({"name": "missing"}, "name of a rule"),
        ({"arc": None}, "it has no function"),
        ({"arc": 3}, "arc is 3; expected a plain function"),
        ({"arc": functools.partial(one)}, "expected a plain function"),
        ({"arc": wrapper}, r"cannot take `\*` or `\*\*` arguments"),
        ({"arc": later}, "cannot be `async`"),
        ({"arc": lambda arc: 1}, "must take two arguments"),
        ({"arc": lambda arc, data, more: 1}, "must take two arguments"),
        ({"arc": lambda arc, data: data.rate}, "there is no data"),
        ({"arc": eval("lambda arc, data: 1")}, "its source cannot be read"),
        ({"data": [1]}, "expected a dictionary"),
        ({"data": {"a b": 1}}, "data has the key 'a b'"),
        *(
            ({"data": {"a": own}}, "data.a is .* up to three axes")
            for own in ("x", None, [[1], [1, 2]], np.ones((1,) * 4), 1j)
        ),
        ({"rate": -1}, "rate is -1"),
        ({"rate": math.inf}, "rate is inf"),
        ({"rate": [1, "2"]}, r"rate\[1\] is '2'"),
        ({"limit": math.nan}, "limit is nan"),
        ({"in_cost": "no"}, "in_cost is 'no'"),
    ],
)
def test_a_bad_measure(fields, message):
    with pytest.raises(td.InputError, match=message):
        td.Measure(**{"name": "m", "arc": one} | fields)


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ([td.Measure("m", arc=one)] * 2, "two measures are named 'm'"),
        ([td.Measure(f"m{k}", arc=one) for k in range(9)], "8"),
        ([one], r"measures\[0\] is"),
        ([td.Measure("m", arc=one, limit=[1, 2])], "measure 'm': limit has 2 numbers; expected one, or 1"),
    ],
)
def test_a_bad_list_of_measures(measures, message):
    with pytest.raises(td.InputError, match=message):
        td.Evaluator(DAY, backend="cpu", measures=measures)


def test_a_file_that_has_been_edited_is_not_misread(tmp_path):
    function = function_in(path := tmp_path / "mine.py", "def own(arc, data):\n    return arc.time + 2\n")
    td.Measure("m", arc=function)
    path.write_text("def own(arc, data):\n    return arc.time * 2  # edited\n")
    with pytest.raises(td.InputError, match="the file has changed since it was run"):
        td.Measure("m", arc=function)


def in_a_closure(factor):
    return lambda arc, data: factor * math.sqrt(arc.distance)


def in_a_cell():
    """As IPython runs one: each statement by itself, from a source that only `linecache` has."""
    text, file, scope = (
        "import math\nFACTOR = 3\nown = lambda arc, data: FACTOR * math.sqrt(arc.distance)\n",
        "<cell-7>",
        {},
    )
    linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
    for number, statement in enumerate(text.splitlines()):
        exec(compile("\n" * number + statement, file, "exec"), scope)
    return scope["own"]


def test_functions_from_a_closure_a_cell_a_shared_line_and_a_pickle(backend):
    _, second = (lambda arc, data: 2 * math.sqrt(arc.distance)), (lambda arc, data: 3 * math.sqrt(arc.distance))
    measures = [td.Measure("m", arc=own) for own in (in_a_closure(3), in_a_cell(), second)]
    for measure in (*measures, *pickle.loads(pickle.dumps(measures))):
        schedule = td.Evaluator(DAY, backend=backend, measures=measure).schedule(td.Plan([td.Route([4])]))
        assert (schedule.measures, measure) == ({"m": 12}, measures[0])
    assert measures[0] != td.Measure("m", arc=in_a_closure(2))


def test_a_measure_keeps_the_data_and_the_numbers_that_it_was_made_with():
    factor, prices = 2, np.array([1.0, 5.0])
    measure = td.Measure("m", arc=lambda arc, data: factor * data.prices[1], data={"prices": prices})
    factor, prices[1] = 3, 7
    copy = pickle.loads(pickle.dumps(measure))
    assert copy.arc(None, types.SimpleNamespace(**copy.data)) == 10


COMPILES = """
import logging, sys, gpu_tdvrp as td
logging.basicConfig(level="INFO", stream=sys.stdout)
def own(arc, data): return data.factor * data.tolls[arc.destination]
day = td.generate("city", customers=int(sys.argv[1]), seed=1)
data = {"factor": int(sys.argv[1]), "tolls": [1] * (1 + len(day.customers))}
measure = td.Measure("m", arc=own, data=data, **eval(sys.argv[2]))
print(td.Evaluator(day, backend="cpu", measures=measure).schedule(td.Plan([td.Route([1])])).measures)
"""


@pytest.mark.broad
def test_other_data_rates_and_limits_compile_nothing_in_a_later_process(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (script := tmp_path / "script.py").write_text(COMPILES)
    first, second = (
        subprocess.run([sys.executable, script, *words], capture_output=True, text=True, check=True).stdout
        for words in (("3", "{}"), ("5", "dict(rate=2, limit=7, in_cost=False)"))
    )
    assert "Compiling" in first
    assert second == "{'m': 10.0}\n"


def test_the_longest_expressions_compile(backend, tmp_path):
    terms, pairs = " + ".join(["arc.distance"] * 100), "min(9, " * 60 + "7" + ")" * 60
    function = function_in(tmp_path / "mine.py", f"def own(arc, data):\n x = {terms}\n return x + {pairs}\n")
    evaluator = td.Evaluator(DAY, backend=backend, measures=td.Measure("m", arc=function))
    assert evaluator.schedule(td.Plan([td.Route([2])])).measures == {"m": 2 * (200 + 7)}


def test_a_comprehension_in_a_closure_is_refused_as_such():
    factor = 2
    with pytest.raises(td.InputError, match="cannot use a comprehension"):
        td.Measure("m", arc=lambda arc, data: max(factor * k for k in range(3)))
