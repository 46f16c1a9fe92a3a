"""The translator's C++ means what the Python does, and what it does not know is refused by line."""

import inspect
import itertools
import textwrap

import numpy as np
import pytest

import gpu_tdvrp as td
from cpu_fallback.dialect.jit import compile_kernel
from cpu_fallback.routing.records import TravelTimeJob
from cpu_fallback.tables.records import Tables
from gpu_tdvrp.backends import sources
from gpu_tdvrp.translator.expressions import TranslationError
from gpu_tdvrp.translator.functions import Function
from gpu_tdvrp.translator.headers import header
from tests.backends import translated
from tests.samples import line

KERNEL = "template <class T> __global__ void run(Tables<T> tables, TravelTimeJob<T> job) { run_cases(tables, job); }"
PRELUDE = """from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.tables.records import Tables
NAMES = "ab"
def plain(a): return a
def own(tables: Tables, a: int, x: Real, stops: Pointer[int]) -> Real:
"""


def test_it_computes_what_python_does(backend):
    rows = list(itertools.product((-7, -1, 0, 1, 5, 6), (-3, 2, 5), (-2.5, 0.75, 9.0), range(translated.CASES)))
    opened, (a, b, x, _) = td.Evaluator(line(1), backend=backend)._backend, np.array(rows).T
    a, b, x, times = map(opened.upload, (a.astype(np.int32), b.astype(np.int32), x, np.zeros(len(rows))))
    job = opened.pack(TravelTimeJob(origins=a, destinations=b, departures=x, times=times, rows=len(rows)))
    if backend == "cpu":
        run = compile_kernel(translated.run_cases, Tables, TravelTimeJob, "float64", ())
        run(opened.address(opened.record), opened.address(job))
    else:
        code = sources.defines(()) + header(translated).replace("#pragma once", "") + KERNEL
        module = opened.xp.RawModule(code=code, options=sources.options(), name_expressions=["run<double>"])
        module.get_function("run<double>")((1,), (1,), (opened.record, job))
    expected = [translated.one_case(number, *arguments) for *arguments, number in rows]
    np.testing.assert_allclose(opened.download(times), expected, rtol=1e-14)


def test_the_output_keeps_names_and_docstrings():
    text = header(translated)
    assert f"// {inspect.getdoc(translated)}" in text
    assert "DEVICE int abs_of(int a) {\n    return larger(a, -a);\n}" in text


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("return [a][0]", "no such expression"),
        ("return x ** 2", "no such operator"),
        ("return x // 2", "no such operator"),
        ("return a or 1", "no such expression"),
        ("return a in stops", "no such expression"),
        ("return tables.nodez", "no such expression"),
        ("return NAMES", "neither a variable nor a number"),
        ("return stops", "of type Ints, where T is needed"),
        ("return stops[x]", "of type T"),
        ("return x[0]", "only a pointer or a record takes an index"),
        ("return plain(a)", "only another function that is `portable`"),
        ("return own(tables, a, x, stops)", "only another function"),
        ("return max(a, x, key=abs)", "without keywords"),
        ("a = x", "of type int, and cannot take another"),
        ("y = y + 1", "may have no value here"),
        ("tables = tables", "cannot be assigned"),
        ("for k in stops: pass", "no such statement"),
        ("for k in range(0, a, 2): pass", "in steps of 1 or -1"),
        ("for a in range(3): pass", "only its loop may set or read"),
        ("for k in range(3): k += 1", "only its loop may set or read"),
        ("raise ValueError", "no such statement"),
    ],
)
def test_what_it_does_not_know_is_refused_by_line(body, reason, tmp_path):
    (path := tmp_path / "mine.py").write_text(PRELUDE + textwrap.indent(f"x += 1\n{body}\n", "    "))
    with pytest.raises(TranslationError, match=rf"mine\.py, line 7: `.*{reason}"):
        Function(defined_in(path))


@pytest.mark.parametrize(
    ("head", "reason"),
    [("own(a)", "'a' has no annotation"), ("own(a: str)", "no type str"), ("switch(a: int)", "a word of C")],
)
def test_a_signature_that_it_cannot_write_is_refused(head, reason, tmp_path):
    (path := tmp_path / "mine.py").write_text(f"\ndef {head} -> int:\n    return 1\n")
    with pytest.raises(TranslationError, match=f"line 2: .*{reason}"):
        Function(defined_in(path))


def defined_in(path):
    names = {}
    exec(compile(path.read_text(), path, "exec"), names)
    return list(names.values())[-1]
