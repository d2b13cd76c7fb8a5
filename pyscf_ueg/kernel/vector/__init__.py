"""The fast backend, which runs a program as LLVM vector code. Importing it imports llvmlite."""

from ._llvm import LlvmRunner, trial_run

__all__ = ["LlvmRunner", "trial_run"]
