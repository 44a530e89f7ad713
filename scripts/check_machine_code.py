#!/usr/bin/env python3
"""Reads nvcc's objects for what can be known without a device: stack frames, and instructions a pair.

Usage: check_machine_code.py OBJECT...     with cuobjdump and nvdisasm on the PATH
"""
import re
import subprocess
import sys

MOST_INSTRUCTIONS = 22
INSTRUCTION = re.compile(r"/\*([0-9a-f]{4,})\*/\s+(.*?);")


def cuobjdump(*arguments: str) -> str:
    return subprocess.run(["cuobjdump", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def instructions_a_pair(listing: str) -> float:
    """Of the innermost loop with the most logarithms, of which a pair takes one."""
    code = [(int(address, 16), text) for address, text in INSTRUCTION.findall(listing)]
    loops = [(int(jump[1], 16), address) for address, text in code
             if (jump := re.search(r"\bBRA\b.*0x([0-9a-f]+)", text)) and int(jump[1], 16) < address]
    bodies = [[text for address, text in code if start <= address <= end] for start, end in loops
              if not any(start <= inner[0] and inner[1] < end for inner in loops)]
    pairs, length = max((sum("MUFU.LG2" in text for text in body), len(body)) for body in bodies)
    return length / pairs


def report(passed: bool, text: str) -> bool:
    print("ok" if passed else "not ok", "-", text)
    return passed


def main(objects: list[str]) -> bool:
    frames = [int(size) for path in objects for size in re.findall(r"STACK:(\d+)", cuobjdump("-res-usage", path))]
    counts = {}
    for path in objects:
        for part in cuobjdump("-sass", path).split("code for ")[1:]:
            for function in part.split("Function : ")[1:]:
                if kernel := re.match(r"\S*tiled_kernel\S*float32_sumILi(\d)", function):
                    counts[part.split()[0], kernel[1]] = instructions_a_pair(function)
    results = [report(bool(frames and counts) and max(frames) == 0,
                      f"the largest stack frame of {len(frames)} kernels has {max(frames)} bytes")]
    for (architecture, dimensions), count in counts.items():
        results.append(report(count <= MOST_INSTRUCTIONS,
                              f"{architecture}, {dimensions} dimensions: {count:.1f} instructions a pair"))
    return all(results)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
