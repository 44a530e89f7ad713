#!/usr/bin/env python3
"""Reads nvcc's objects for what can be known without a device: stack frames, instructions a pair,
and float8 instructions in the float32 walk.

Usage: check_machine_code.py OBJECT...     with cuobjdump and nvdisasm on the PATH
"""
import re
import subprocess
import sys

MOST_INSTRUCTIONS = 22
FLOAT8 = re.compile(r"\bD(ADD|MUL|FMA|SETP|MNMX)\b|\.F64\b|64H\b")
INSTRUCTION = re.compile(r"/\*([0-9a-f]{4,})\*/\s+(.*?);")


def cuobjdump(*arguments: str) -> str:
    return subprocess.run(["cuobjdump", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def code_and_loops(listing: str) -> tuple[list[tuple[int, str]], list[tuple[int, int]]]:
    """Each instruction with its address, and the first and last address of each loop."""
    code = [(int(address, 16), text) for address, text in INSTRUCTION.findall(listing)]
    return code, [(int(jump[1], 16), address) for address, text in code
                  if (jump := re.search(r"\bBRA\b.*0x([0-9a-f]+)", text)) and int(jump[1], 16) < address]


def float8_in_walk(listing: str) -> int:
    """In the longest loop that takes powers, which is the one over nodes."""
    code, loops = code_and_loops(listing)
    bodies = [[text for address, text in code if start <= address <= end] for start, end in loops]
    walk = max((body for body in bodies if any("MUFU.EX2" in text for text in body)), key=len)
    return sum(bool(FLOAT8.search(text)) for text in walk)


def instructions_a_pair(listing: str) -> float:
    """Of the innermost loop with the most logarithms, of which a pair takes one."""
    code, loops = code_and_loops(listing)
    bodies = [[text for address, text in code if start <= address <= end] for start, end in loops
              if not any(start <= inner[0] and inner[1] < end for inner in loops)]
    pairs, length = max((sum("MUFU.LG2" in text for text in body), len(body)) for body in bodies)
    return length / pairs


def report(passed: bool, text: str) -> bool:
    print("ok" if passed else "not ok", "-", text)
    return passed


def main(objects: list[str]) -> bool:
    frames = [int(size) for path in objects for size in re.findall(r"STACK:(\d+)", cuobjdump("-res-usage", path))]
    counts, walks = {}, {}
    for path in objects:
        for part in cuobjdump("-sass", path).split("code for ")[1:]:
            for function in part.split("Function : ")[1:]:
                if kernel := re.match(r"\S*tiled_kernel\S*float32_sumILi(\d)", function):
                    counts[part.split()[0], kernel[1]] = instructions_a_pair(function)
                if kernel := re.match(r"\S*tree_kernel\S*float32_sumILi(\d)", function):
                    walks[part.split()[0], kernel[1]] = float8_in_walk(function)
    results = [report(bool(frames and counts) and max(frames) == 0,
                      f"the largest stack frame of {len(frames)} kernels has {max(frames)} bytes")]
    results.append(report(max(walks.values()) == 0,
                          f"the loops of {len(walks)} float32 walks have {sum(walks.values())} float8 instructions"))
    for (architecture, dimensions), count in counts.items():
        results.append(report(count <= MOST_INSTRUCTIONS,
                              f"{architecture}, {dimensions} dimensions: {count:.1f} instructions a pair"))
    return all(results)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
