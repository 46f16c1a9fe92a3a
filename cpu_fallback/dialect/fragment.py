"""A function that only kernels call, compiled as far as LLVM's input.

numba would optimise each function, with all that it calls, and make machine code of it that nobody runs.
Here that happens once, when a kernel has linked its fragments.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import cgutils, compiler, interpreter, ir_utils, lowering, ssa, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global

from cpu_fallback.dialect import FEATURES
from cpu_fallback.dialect.loops import count_up
from cpu_fallback.dialect.vector import as_int, fabs, larger, smaller

BUILTINS = {"range": count_up, "max": larger, "min": smaller, "abs": fabs, "int": as_int}
"""What these names mean in a fragment. `max` and `min` take two numbers."""


class Interpreter(interpreter.Interpreter):  # type: ignore[misc]
    def post_process(self, peepholes: Any, function: Any) -> Any:
        """Skip the rewrites of `with`, lists and dictionaries, which the dialect does without."""
        return function


@register_pass(mutates_CFG=True, analysis_only=False)
class ReadBytecode(untyped_passes.TranslateByteCode):  # type: ignore[misc]
    _name = "read_bytecode"

    def run_pass(self, state: Any) -> bool:
        state.func_ir = Interpreter(state.func_id).interpret(state.bc)
        return True


class Lower(lowering.Lower):  # type: ignore[misc]
    """Without the bookkeeping for reference counts and debuggers."""

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._singly_assigned_vars:
            self._blk_local_varmap[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def alloca_lltype(self, name: str, lltype: Any, datamodel: Any = None) -> Any:
        return cgutils.alloca_once(self.builder, lltype)


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "fragment_lowering"
    lowering_class = Lower


@register_pass(mutates_CFG=True, analysis_only=False)
class PruneByFeatures(untyped_passes.DeadBranchPrune):  # type: ignore[misc]
    _name = "prune_by_features"

    def run_pass(self, state: Any) -> bool:
        return bool({*FEATURES, "ON_GPU"} & set(state.func_id.code.co_names) and super().run_pass(state))


@register_pass(mutates_CFG=True, analysis_only=False)
class ToSingleAssignment(untyped_passes.ReconstructSSA):  # type: ignore[misc]
    """This and the next leave out numba's analysis of which variables are alive, which only generators need."""

    _name = "to_single_assignment"

    def run_pass(self, state: Any) -> bool:
        state.func_ir = ssa.reconstruct_ssa(state.func_ir)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class StripPhis(typed_passes.PreLowerStripPhis):  # type: ignore[misc]
    _name = "strip_fragment_phis"

    def run_pass(self, state: Any) -> bool:
        state.func_ir = self._strip_phi_nodes(state.func_ir)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


PASSES = (
    ReadBytecode,
    untyped_passes.FixupArgs,
    PruneByFeatures,
    untyped_passes.GenericRewrites,
    ToSingleAssignment,
    typed_passes.NopythonTypeInference,
    StripPhis,
    Lowering,
    typed_passes.NoPythonBackend,
)
"""The rest of numba's passes serve arrays, closures and other things that the dialect does without."""


class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("fragment")
        for step in PASSES:
            manager.add_pass(step)
        manager.finalize()
        return [manager]


class Fragment(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        self._final_module = binding.parse_assembly(str(module))  # the kernel is verified whole
        self._final_module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class Kernel(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Without numba's first round, which only serves reference counts."""
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


class KernelPipeline(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = Kernel(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def with_callees(library: Any, seen: set[Any]) -> list[Any]:
    """The libraries that a kernel links in order to call this one, with each after all that it calls."""
    if library in seen:
        return []
    seen.add(library)
    callees = library._linking_libraries if isinstance(library, Fragment) else []
    return [needed for callee in callees for needed in with_callees(callee, seen)] + [library]


def call_fragment(context: Any, builder: Any, fragment: Any, values: Any) -> Any:
    # The linker drops a function that nothing calls yet, so callers go first.
    in_kernel = not isinstance(context.active_code_library, Fragment)
    context.add_linking_libs(with_callees(fragment.library, set())[::-1] if in_kernel else [fragment.library])
    description, convention = fragment.fndesc, context.call_conv
    result = cgutils.alloca_once(builder, convention.get_return_type(description.restype).pointee)
    arguments = context.get_arg_packer(description.argtypes).as_arguments(builder, values)
    function = context.declare_function(builder.module, description)
    builder.call(function, [result, function.args[1].type(None), *arguments])  # nothing raises, so nothing is checked
    return context.get_returned_value(builder, description.restype, builder.load(result))


def compile_fragment(
    function: Callable[..., Any], arguments: tuple[Any, ...], features: tuple[str, ...], *, merged: bool
) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.nrt, flags.forceinline = "numpy", False, merged  # no check for division by zero
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = Fragment(target.codegen(), function.__name__)
    # numba refuses another meaning for `range` under that name.
    names = tuple(f"lean_{name}" if name in BUILTINS else name for name in function.__code__.co_names)
    meanings = {f"lean_{name}": meaning for name, meaning in BUILTINS.items()}
    meanings |= {name: feature in features for name, feature in FEATURES.items()}
    lean = FunctionType(function.__code__.replace(co_names=names), function.__globals__ | meanings)
    return compiler.compile_extra(typing, target, lean, arguments, None, flags, {}, library, Pipeline)


def type_calls(function: Callable[..., Any], signature_for: Callable[[tuple[Any, ...]], Any]) -> None:
    """Let kernels call `function`, with the signature that `signature_for` gives for the types of the arguments."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], _: Any) -> Any:
            return signature_for(arguments)

    infer_global(function, types.Function(Template))
