"""What the CUDA back end asks of a card: copies, waits, memory, and several devices."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.backends import cuda
from tests.samples import assert_same_scores, line, random_instance

LINE = line(1, 2, 3, departure="earliest")


@pytest.fixture
def xp(card):
    return cuda.open_cupy()


def test_device_rows_are_not_copied_to_the_host(card, xp):
    evaluator, rows = td.Evaluator(LINE, backend="cuda"), xp.asarray(td.random_population(LINE, 200, seed=1))
    card.forget()
    assert evaluator.evaluate(rows).best is not None
    assert max(card.downloads) <= 8


class Tensor:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


class Interfaced:
    def __init__(self, array):
        self.array, self.__cuda_array_interface__ = array, array.__cuda_array_interface__


CALLS = {
    "evaluate": lambda evaluator, rows: evaluator.evaluate(rows([[1, 2, 3]]), split="optimal"),
    "mutate": lambda evaluator, rows: evaluator.mutate(rows([[1, 2, 3]]), seed=1),
    "crossover": lambda evaluator, rows: evaluator.crossover(rows([[1, 2, 3]]), rows([[3, 2, 1]]), seed=1),
    "improve": lambda evaluator, rows: evaluator.improve(rows([[1, 2, 3]]), effort=0),
    "scan": lambda evaluator, rows: evaluator.scan(rows([1, 2, 3])),
    "neighbour": lambda evaluator, rows: evaluator.scan([1, 2, 3]).neighbour(0, of=rows([4, 5, 6])),
    "travel_time": lambda evaluator, rows: evaluator.travel_time(rows([1, 2]), rows([2, 3]), 0),
}


@pytest.mark.parametrize("kind", ["tensor", "interface", "view"])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_foreign_memory_is_kept_until_the_card_is_done(call, kind, card, xp, monkeypatch):
    def rows(values):
        array = xp.asarray(values, "int32")
        foreign.append(array.data.ptr)
        return {"tensor": Tensor, "interface": Interfaced, "view": lambda own: xp.from_dlpack(Tensor(own))}[kind](array)

    def free(address):
        if address in foreign:
            was_idle.append(card.is_idle)
            foreign.remove(address)
        type(card.memory).free(card.memory, address)

    foreign, was_idle = [], []
    monkeypatch.setattr(card.memory, "free", free)
    call(td.Evaluator(LINE, backend="cuda"), rows)
    assert (foreign, set(was_idle)) == ([], {True})


def test_the_host_does_not_wait_for_cupy_s_own_arrays(card, xp):
    td.Evaluator(LINE, backend="cuda").mutate(xp.asarray([[1, 2, 3]], "int32"), seed=1)
    assert not card.is_idle


def test_dlpack_arrays_of_other_libraries(card, xp):
    assert td.Evaluator(LINE, backend="cuda").evaluate(Tensor(xp.asarray([[1, 2, 3]]))).cost.get().tolist() == [6]
    with pytest.raises(td.InputError, match="runs on the CPU"):
        td.Evaluator(LINE, backend="cpu").evaluate(xp.asarray([[1, 2, 3]]))


def test_a_list_of_device_rows(cupy):
    evaluator, rows = td.Evaluator(LINE, backend="cuda"), [cupy.asarray([1, 2, 3]), cupy.asarray([2, 1, 3])]
    for population in (rows, (rows[0], [2, 1, 3]), [list(row) for row in rows]):
        assert evaluator.evaluate(population).cost.get().tolist() == [6, 8]
    with pytest.raises(td.InputError, match="row 1 has 2 entries, but row 0 has 3"):
        evaluator.evaluate([rows[0], rows[1][:2]])
    with pytest.raises(td.InputError, match="runs on the CPU"):
        td.Evaluator(LINE, backend="cpu").evaluate(rows)


def test_results_can_be_read_while_another_gpu_is_current(card, xp):
    card.devices = 2
    evaluator, rows = td.Evaluator(LINE, backend="cuda"), xp.asarray([[2, 1, 3], [1, 2, 3]], "int32")

    def read():
        xp.cuda.Device(1).use()
        scores, scan = evaluator.evaluate(rows), evaluator.scan(rows[0])
        assert (scores.best, scan.best) == (1, td.Evaluator(LINE, backend="cpu").scan([2, 1, 3]).best)
        assert evaluator.scan(rows[0], top=2).move(0) == scan.move(scan.best)
        with pytest.raises(td.InputError, match="on GPU 1, and this evaluator on GPU 0"):
            evaluator.evaluate(xp.asarray([[1, 2, 3]]))

    with ThreadPoolExecutor(1) as thread:  # CuPy counts the devices once for each thread
        thread.submit(read).result()


def test_the_tables_are_on_the_card_before_any_stream_reads_them(card, xp):
    xp.get_default_pinned_memory_pool().free_all_blocks()
    pinned = set(card.pinned)
    td.Evaluator(td.generate("city", customers=300, seed=1), backend="cuda")
    assert (card.is_idle, sum(card.uploads) > 300**2) == (True, True)
    assert sum(len(buffer) for at, buffer in card.pinned.items() if at not in pinned) < 10_000


def test_little_device_memory_means_small_pieces(card):
    instance = random_instance(2, 30, departure="earliest")
    genes = td.random_population(instance, 600, seed=1)
    expected = td.Evaluator(instance, backend="cuda").evaluate(genes)
    card.free_bytes = 200_000
    evaluator = td.Evaluator(instance, backend="cuda")
    card.forget()
    assert_same_scores(evaluator.evaluate(genes), expected)
    assert max(card.uploads) < genes.nbytes / 4
    card.free_bytes = 1000
    with pytest.raises(td.InputError, match="on the GPU, the tables would need"):
        td.Evaluator(instance, backend="cuda")


def test_the_grid_strides_over_more_rows_than_it_has_threads(card, monkeypatch):
    instance = random_instance(2, 5)
    genes, evaluator = td.random_population(instance, 700, seed=1), td.Evaluator(instance, backend="cuda")
    expected = evaluator.evaluate(genes, split="optimal")
    evaluator._backend.most_blocks = 2
    monkeypatch.setattr(evaluator._backend, "fewest_rows", lambda _: 700)
    card.forget()
    assert_same_scores(evaluator.evaluate(genes, split="optimal"), expected)
    assert [launch.blocks for launch in card.launches if launch.name.startswith("cut_")] == [2]


def test_heavy_rows_are_launched_a_few_at_a_time(card):
    """A display's watchdog ends a long kernel."""

    def first_piece(customers):
        backend, ends = td.Evaluator(line(*range(customers)), backend="cuda")._backend, []
        return backend.in_turn("rows", 10**6, lambda first, last: ends.append(last), lambda: not ends)

    card.multiprocessors = 80
    assert (first_piece(100), first_piece(2000) < 100) == (80 * 256, True)


def test_cuda_says_why_it_cannot_run(card, xp, monkeypatch):
    def refusal():
        with pytest.raises(td.BackendError) as error:
            td.Evaluator(line(1), backend="cuda")
        assert td.Evaluator(line(1)).backend == "cpu"
        return str(error.value)

    def raises(error):
        def fail(*_):
            raise error

        return fail

    assert td.Evaluator(line(1)).backend == "cuda"
    card.is_broken = True
    assert "a first kernel failed" in refusal()
    monkeypatch.setattr(xp.cuda.runtime, "getDeviceCount", raises(xp.cuda.runtime.CUDARuntimeError(35)))
    assert "too old" in refusal()
    card.present = False
    assert "no NVIDIA driver" in refusal()
    monkeypatch.setattr(cuda, "import_cupy", raises(ModuleNotFoundError(name="cupy")))
    assert 'pip install ".[cuda13]"' in refusal()
    monkeypatch.setattr(cuda, "first_process", os.getpid() + 1)
    assert "does not survive a fork" in refusal()


def test_big_endian_rows(cupy):
    assert td.Evaluator(LINE, backend="cuda").evaluate(np.array([[2, 1, 3]], ">i4")).cost.tolist() == [8]
