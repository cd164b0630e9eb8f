"""Numba's compiler, arranged to do each piece of work once. It takes a third of the time.

Numba treats every function as a program of its own: it optimises it, makes machine code of it, and
does both again inside each caller. Here a subkernel is only translated to LLVM's language, and each
kernel is optimised once, whole.

This rests on Numba's internals, so `core/compiled.py` uses it only with releases that it was tested
on. It must never change what a kernel computes.
"""
