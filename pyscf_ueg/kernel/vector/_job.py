"""The job that Python hands to the machine code, and the function `work` that shares it among threads.

A job is an array of 64-bit words: a header, and then the address and the stride of the output and of each input.
"""

from collections.abc import Sequence

import numpy as np

from .._memory import DOUBLE_BYTES

# The words of the header. Word 0 is the start of the next chunk, which the threads advance.
_CHUNK_SIZE = 1
_POINTS = 2
_PARAMETERS = 3  # their address
_HEADER_TYPES = ["i64", "i64", "i64", "ptr"]
_ARRAY_TYPES = ["ptr", "i64"]  # the address, and the doubles from one row to the next


def job_length(array_count: int) -> int:
    """The number of words in a job with this many arrays, the output included."""
    return len(_HEADER_TYPES) + len(_ARRAY_TYPES) * array_count


def job_words(chunk_size: int, points: int, parameters_address: int, arrays: Sequence[np.ndarray]) -> list[int]:
    """The words of a job that has not begun. The first of the arrays is the output."""
    words = [0, chunk_size, points, parameters_address]
    for array in arrays:
        words += array.ctypes.data, array.strides[0] // DOUBLE_BYTES
    return words


def work_function(array_count: int) -> str:
    """IR for work(job), which calls `run` on chunks of points until none is left.

    So any number of threads can call it at once. The last chunk takes the remainder too.
    """
    types = _HEADER_TYPES + _ARRAY_TYPES * array_count
    read_words = ""  # word k goes into the register %wk
    for word in range(1, len(types)):
        read_words += f"%w{word}.at = getelementptr i64, ptr %job, i64 {word}\n"
        read_words += f"%w{word} = load {types[word]}, ptr %w{word}.at\n"

    find_chunk = ""  # the chunk's start in array k goes into %ak
    arguments = [f"ptr %w{_PARAMETERS}"]
    for k in range(array_count):
        address_word = len(_HEADER_TYPES) + len(_ARRAY_TYPES) * k
        stride_word = address_word + 1
        find_chunk += f"%a{k} = getelementptr double, ptr %w{address_word}, i64 %start\n"
        arguments.append(f"ptr %a{k}, i64 %w{stride_word}")

    chunk_size = f"%w{_CHUNK_SIZE}"
    points = f"%w{_POINTS}"
    return f"""define void @work(ptr %job) nounwind {{
{read_words}br label %take
take:
%start = atomicrmw add ptr %job, i64 {chunk_size} monotonic
%left = sub i64 {points}, %start
%any = icmp sge i64 %left, {chunk_size}
br i1 %any, label %chunk, label %done
chunk:
%beyond = sub i64 %left, {chunk_size}
%last = icmp slt i64 %beyond, {chunk_size}
%size = select i1 %last, i64 %left, i64 {chunk_size}
{find_chunk}call void @run(i64 %size, {", ".join(arguments)})
br label %take
done:
ret void
}}"""
