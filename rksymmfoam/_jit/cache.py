"""The disk cache of compiled kernels.

numba's own cache writes beside the source, misses edits to helpers in other files, and can mix up its index
when many jobs compile at once. Here each kernel is one file, named after everything that went into it and
moved into place whole, so jobs never conflict and a stale kernel is never found.

That takes some of numba's internals. Where a release has changed them, its own cache takes over.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, cast

import numba
from llvmlite import binding as llvm

# Every kernel depends on these.
_SUPPORT = ("bare", "cache", "decorators", "ranked", "runs", "tallies", "vectors")
# What a change to numba's internals raises, and what its dispatchers ask of a cache.
_CHANGED = (ImportError, AttributeError, TypeError, ValueError)
_INTERFACE = ("load_overload", "save_overload")
_compile_listeners: list[Callable[[], None]] = []


def on_first_compile(listener: Callable[[], None]) -> None:
    """Call `listener` once, just before the first kernel that is not in the cache is compiled."""
    _compile_listeners[:] = [listener]


@functools.cache
def cache_folders() -> tuple[Path, ...]:
    """Where kernels are looked for, in order. New ones go to the first folder that can be written."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("RKSYMMFOAM_CACHE_DIR")
    return (Path(chosen),) if chosen else (Path(home, "rksymmfoam"), Path(sys.prefix, "var", "rksymmfoam"))


@functools.cache
def _digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _ingredients(function: FunctionType, seen: set[FunctionType]) -> Iterator[bytes]:
    """The sources of `function` and of the helpers that it calls, and the constants that they import."""
    seen.add(function)
    yield _digest(function.__code__.co_filename)
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    for used in (*map(function.__globals__.get, _names(function.__code__)), *enclosed):
        helper = getattr(used, "py_func", None)
        if isinstance(getattr(used, "_cache", None), KernelCache):
            raise RuntimeError(f"{function.__name__} calls the kernel {helper}; expected an inline helper")
        if helper is not None and helper not in seen:
            yield from _ingredients(helper, seen)
        elif isinstance(used, int | float):
            yield repr(used).encode()


def _layout(argument: Any) -> str:
    """A type's name, with the field names that numba leaves out for named tuples."""
    if hasattr(argument, "fields"):
        return f"{argument.fields}{[_layout(member) for member in argument.types]}"
    return str(argument)


def _without_bitcode(library: Any) -> Any:
    """numba keeps it to inline one kernel into another, which we never do, and reading it takes half of a load.

    Only the names of the functions are needed.
    """
    match library:
        case name, "object", (machine_code, bitcode):
            defined = (item.name for item in llvm.parse_bitcode(bitcode).functions if not item.is_declaration)
            stubs = "\n".join(f'define void @"{function}"() {{ ret void }}' for function in defined)
            return name, "object", (machine_code, llvm.parse_assembly(stubs).as_bitcode())
    return library


class KernelCache:
    """Stands in for the cache of one numba dispatcher."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._function, self._idle = dispatcher, dispatcher.py_func, dispatcher._cache

    @classmethod
    def replaces_that_of(cls, dispatcher: Any) -> bool:
        if fits := all(hasattr(getattr(dispatcher, "_cache", None), name) for name in _INTERFACE):
            dispatcher._cache = cls(dispatcher)
        return fits

    def __getattr__(self, name: str) -> Any:
        """Whatever else is asked of a cache does nothing."""
        return getattr(self._idle, name)

    @functools.cached_property
    def _public(self) -> Any:
        """The cache of `njit(cache=True)`, if that has a folder to write to."""
        try:
            return cast(Any, numba.njit(cache=True)(self._function))._cache
        except RuntimeError:
            return self._idle

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        found = None
        with contextlib.suppress(*_CHANGED):
            found = self._load(*arguments, **keywords)
        if found is None:
            # Whatever goes wrong there, compiling is the answer.
            with contextlib.suppress(Exception):
                found = self._public.load_overload(*arguments, **keywords)
        while _compile_listeners and found is None:
            _compile_listeners.pop()()
        return found

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            self._save(*arguments, **keywords)
        except _CHANGED:
            self._public.save_overload(*arguments, **keywords)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        support = [str(Path(__file__).with_name(f"{name}.py")) for name in _SUPPORT]
        setting = (numba.__version__, sys.version, codegen.magic_tuple(), os.getenv("NUMBA_BOUNDSCHECK"))
        key = hashlib.sha256(repr((setting, [_layout(argument) for argument in signature])).encode())
        for part in (*map(_digest, support), *_ingredients(self._function, set())):
            key.update(part)
        return f"{self._function.__name__}-{key.hexdigest()[:32]}.kernel"

    def _load(self, sig: Any, target_context: Any) -> Any:
        # numba would first load all its compiler's tables: half a second that cached code never needs.
        from numba.core.compiler import CompileResult

        name = self._file_name(sig, target_context.codegen())
        for folder in cache_folders():
            with contextlib.suppress(OSError):
                stored = (folder / name).read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    return CompileResult._rebuild(target_context, *pickle.loads(stored[32:]))
        return None

    def _save(self, sig: Any, cres: Any) -> None:
        from numba.core import serialize

        name = self._file_name(sig, cres.codegen)
        if any((folder / name).exists() for folder in cache_folders()):
            # Another job may have been quicker. If instead the file cannot be loaded, this raises why.
            self._load(sig, cres.target_context)
        library, *rest = cres._reduce()
        payload = serialize.dumps((_without_bitcode(library), *rest))
        for folder in cache_folders():
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                with tempfile.NamedTemporaryFile(dir=folder, suffix=".part", delete=False) as part:
                    part.write(hashlib.sha256(payload).digest() + payload)
                os.chmod(part.name, 0o644)
                os.replace(part.name, folder / name)
                return
