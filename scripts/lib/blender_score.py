"""Run inside Blender, which reads EXR: prints the PSNR between two linear pictures.

Light is clipped to 1 and encoded as sRGB, and only pixels that both pictures cover in full count.
"""

import math
import sys

import bpy


def pixels(path: str) -> list[list[float]]:
    values = list(bpy.data.images.load(path).pixels)
    return [values[start:start + 4] for start in range(0, len(values), 4)]


def encoded(light: float) -> float:
    light = min(light, 1.0)
    return 12.92 * light if light < 0.0031308 else 1.055 * light ** (1 / 2.4) - 0.055


def main() -> None:
    pairs = zip(*map(pixels, sys.argv[sys.argv.index("--") + 1:]), strict=True)
    covered = [(first, second) for first, second in pairs if min(first[3], second[3]) > 0.999]
    errors = [(encoded(first[channel]) - encoded(second[channel])) ** 2 for first, second in covered for channel in range(3)]
    print(f"PSNR {-10 * math.log10(sum(errors) / len(errors))}")


main()
