#!/usr/bin/env python3
"""Makes the images in this folder, and `digests.txt`, with other people's encoders and decoders.

    pip install OpenEXR opencolorio tifffile imagecodecs pillow texture2ddecoder astc-encoder-py
    make.py CORPUS    # with Binomial's `basisu` on the PATH

Each line of `digests.txt` is an image and the CRC-32 of its 8-bit RGB, as libwebp or Zstandard
decodes it, or as texture2ddecoder or Arm's astcenc does once `basisu` has made ETC1 or ASTC of it.
"""

import os
import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import astc_encoder.pil_codec  # noqa: F401 (registers the codec)
import imagecodecs
import numpy as np
import OpenEXR
import PyOpenColorIO as ocio
import texture2ddecoder
import tifffile
from PIL import Image

Y, X = np.mgrid[:20, :24]
RGBA = np.stack([20 + 9 * X, 30 + 11 * Y, 230 - 5 * (X + Y), 120 + 5 * X], -1).astype("u1")
RGB = RGBA[..., :3].copy()
D65, ACES_WHITE = (0.3127, 0.3290), (0.32168, 0.33767)
# OpenColorIO's name for each space, and its chromaticities.
SPACES = {
    "acescg": ("ACEScg", (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *ACES_WHITE)),
    "aces2065-1": ("ACES2065-1", (0.7347, 0.2653, 0, 1, 0.0001, -0.077, *ACES_WHITE)),
    "p3": ("Linear P3-D65", (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, *D65)),
    "rec2020": ("Linear Rec.2020", (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *D65)),
    "xyz": ("CIE XYZ-D65 - Scene-referred", (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3)),
}


def flat(*color: float) -> np.ndarray:
    return np.full((2, 4, len(color)), color, "f4").squeeze()


def write_color_spaces() -> None:
    """Each is sRGB's (220, 30, 30)."""
    config = ocio.Config.CreateFromBuiltinConfig("studio-config-latest")

    def write(name: str, space: str, header: dict) -> None:
        processor = config.getProcessor("sRGB Encoded Rec.709 (sRGB)", space)
        color = processor.getDefaultCPUProcessor().applyRGB([220 / 255, 30 / 255, 30 / 255])
        OpenEXR.File(header, {"RGB": flat(*color)}).write(f"red-{name}.exr")

    for name, (space, chromaticities) in SPACES.items():
        write(name, space, {"chromaticities": tuple(map(float, chromaticities))})
    write("interop-id", "ACEScg", {"colorInteropID": "lin_ap1_scene"})
    write("zero-primaries", "Linear Rec.709 (sRGB)", {"chromaticities": (0.0,) * 8})
    write("untagged-acescg", "ACEScg", {})
    write("untagged-aces2065-1", "ACES2065-1", {})


def write_layers() -> None:
    """In both files the colour is green, and is not first."""
    layers = {"AO": (1, 0, 0), "Combined": (0, 1, 0), "DiffDir": (0, 0, 1), "Größe": (1, 1, 0)}
    channels = {
        f"View.{layer}.{letter}": flat(value)
        for layer, color in layers.items()
        for letter, value in zip("RGB", color)
    }
    OpenEXR.File({}, channels | {"View.Height.Z": flat(0.25)}).write("layers.exr")
    samples = np.empty((2, 4), object)
    for texel in np.ndindex(samples.shape):
        samples[texel] = np.ones(2, "f4")
    deep = {"type": OpenEXR.deepscanline, "compression": OpenEXR.ZIPS_COMPRESSION}
    parts = [
        OpenEXR.Part(deep, {"Z": samples}, "fog"),
        OpenEXR.Part({}, {"Z": flat(0.25)}, "depth"),
        OpenEXR.Part({}, {"RGB": flat(0, 1, 0)}, "paint"),
    ]
    OpenEXR.File(parts).write("parts.exr")
    OpenEXR.File([OpenEXR.Part(deep, {"Z": samples}, "fog")]).write("unsupported-deep.exr")


def write_unsupported() -> None:
    """Each is sound, and is named for what its error must mention."""
    small = RGB[:8, :8].copy()
    for name in ["HTJ2K256", "LJ2K", "ZSTD"]:
        header = {"compression": getattr(OpenEXR, f"{name}_COMPRESSION")}
        image = OpenEXR.File(header, {"RGB": flat(0, 1, 0)})
        image.write(f"unsupported-{name.removesuffix('256')}.exr")
    for name in ["LZMA", "LERC", "WebP"]:
        tifffile.imwrite(f"unsupported-{name}.tif", small, compression=name)
    wide = small.astype("u2") * 16
    tifffile.imwrite("unsupported-12.tif", wide[..., 0], compression="jpeg", bitspersample=12)
    tifffile.imwrite("unsupported-Lab.tif", small, photometric="cielab")
    floats = {"compression": "zlib", "predictor": 34894, "photometric": "rgb"}
    tifffile.imwrite("unsupported-predictor.tif", small.astype("f4"), **floats)
    Path("unsupported-12-bit.jpg").write_bytes(imagecodecs.jpeg8_encode(wide, bitspersample=12))
    Path("unsupported-lossless.jpg").write_bytes(imagecodecs.jpeg8_encode(small, lossless=True))
    Path("unsupported-XL.jxl").write_bytes(imagecodecs.jpegxl_encode(small))


def write_gaps() -> None:
    """Each is the slope 100 + x + 2y, with a gap in the middle tile of nine."""
    y, x = np.mgrid[:48, :48]
    markers = {"u1": 255, "u2": 0, "u4": 2**32 - 1, "i2": -32768, "i4": -9999, "f2": -9999}
    markers |= {"f4": float("nan"), "f8": -sys.float_info.max}
    for kind, marker in markers.items():
        heights = (100 + x + 2 * y).astype(kind)
        heights[16:32, 16:32] = marker
        options = {"compression": "zstd", "tile": (16, 16), "extratags": [(42113, "s", 0, str(marker))]}
        tifffile.imwrite(f"gap-{kind}.tif", heights, **options)
        if kind == "i4":
            tiles = [heights[top : top + 16, left : left + 16] for top in (0, 16, 32) for left in (0, 16, 32)]
            tiles[4] = None
            tifffile.imwrite("gap-sparse.tif", iter(tiles), shape=heights.shape, dtype=kind, **options)


def write_compressed() -> list[str]:
    Image.fromarray(RGB).save("lossy.webp", quality=80)
    Image.fromarray(RGBA).save("lossy-alpha.webp", quality=80)
    Image.fromarray(RGBA).save("lossless-alpha.webp", lossless=True)
    tifffile.imwrite("zstd.tif", RGB, compression="zstd", predictor=True)
    names = ["lossy.webp", "lossy-alpha.webp", "lossless-alpha.webp", "zstd.tif"]
    with tempfile.TemporaryDirectory() as work:
        for name, texels, options in [
            ("etc1s.ktx2", RGB, ["-mipmap"]),
            ("etc1s-alpha.ktx2", RGBA, []),
            ("uastc.ktx2", RGB, ["-uastc", "-ktx2_no_zstandard"]),
            ("uastc-zstd-alpha.ktx2", RGBA, ["-uastc"]),
        ]:
            Image.fromarray(texels).save(f"{work}/in.png")
            run(["basisu", "-ktx2", *options, f"{work}/in.png", "-output_file", name], ".")
            names.append(name)
    return names


def run(command: list[str], folder: str) -> None:
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def decode(path: Path) -> bytes:
    if path.suffix == ".tif":
        return tifffile.imread(path).tobytes()
    if path.suffix == ".webp":
        return Image.open(path).convert("RGB").tobytes()
    data = path.read_bytes()
    if struct.unpack_from("<I", data, 12) != (0,):
        offset, length = struct.unpack_from("<QQ", data, 80)
        rgba = imagecodecs.zstd_decode(data[offset : offset + length])
        return np.frombuffer(rgba, "u1").reshape(-1, 4)[:, :3].tobytes()
    # ETC1S is a subset of ETC1, and UASTC of ASTC, so these lose nothing.
    is_etc1s = struct.unpack_from("<I", data, 44) == (1,)
    width, height = struct.unpack_from("<II", data, 20)
    with tempfile.TemporaryDirectory() as work:
        run(["basisu", "-unpack", "-format_only", "0" if is_etc1s else "10", str(path.resolve())], work)
        ktx1 = next(Path(work).glob("*.ktx")).read_bytes()
    start = 68 + struct.unpack_from("<I", ktx1, 60)[0]
    if is_etc1s:
        bgra = texture2ddecoder.decode_etc1(ktx1[start:], width, height)
        return np.frombuffer(bgra, "u1").reshape(-1, 4)[:, 2::-1].tobytes()
    ldr_profile = 1
    blocks = ktx1[start : start + width * height]
    return Image.frombytes("RGBA", (width, height), blocks, "astc", (ldr_profile, 4, 4)).convert("RGB").tobytes()


def main() -> None:
    corpus = Path(sys.argv[1]).resolve()
    os.chdir(Path(__file__).parent)
    write_color_spaces()
    write_layers()
    write_unsupported()
    write_gaps()
    images = {name: Path(name) for name in write_compressed()}
    for pattern in ["interchange/ktx2/*[cC]olor*.ktx2", "interchange/derived/*.webp"]:
        images |= {str(path.relative_to(corpus)): path for path in sorted(corpus.glob(pattern))}
    lines = [f"{name} {zlib.crc32(decode(path)):08x}\n" for name, path in images.items()]
    Path("digests.txt").write_text("".join(lines))


if __name__ == "__main__":
    main()
