"""The fast backend: a program as LLVM vector code."""

__all__: list[str] = []
