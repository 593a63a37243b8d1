#!/usr/bin/env python3
"""Makes the tiled, mip-mapped images in this folder with OpenImageIO's `maketx`.

    pip install OpenImageIO numpy

Each line of `digests.txt` is an image, a mip level, and the CRC-32 of that level's samples as
OpenImageIO reads them.
"""

import os
import zlib
from pathlib import Path

import numpy as np
import OpenImageIO as oiio

Y, X = np.mgrid[:70, :150]
COLOR = np.stack([X, 3 * Y, (X // 8 + Y // 8) % 2 * 200], -1).astype("u1")
# Cliffs, at which a Lanczos filter overshoots.
HEIGHT = ((X // 40 + Y // 40) % 2).astype("f4")[..., None]


def make(name: str, pixels: np.ndarray, kind: str, mip_filter: str) -> list[str]:
    config = oiio.ImageSpec()
    config.set_format(kind)
    config.tile_width = config.tile_height = 32
    config.attribute("maketx:filtername", mip_filter)
    mode = oiio.MakeTxTexture
    assert oiio.ImageBufAlgo.make_texture(mode, oiio.ImageBuf(pixels), name, config)
    file, lines = oiio.ImageInput.open(name), []
    while file.seek_subimage(0, level := len(lines)):
        samples = file.read_image(0, level, 0, pixels.shape[2], kind)
        lines.append(f"{name} {level} {zlib.crc32(samples.tobytes()):08x}\n")
    return lines


os.chdir(Path(__file__).parent)
digests = make("color.tx", COLOR, "uint8", "triangle")
digests += make("color.exr", COLOR / np.float32(256), "half", "box")
digests += make("height.exr", HEIGHT, "float", "lanczos3")
Path("digests.txt").write_text("".join(digests))
