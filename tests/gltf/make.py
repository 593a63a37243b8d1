"""Writes plain.gltf, gltfpack's packed copies of it, and draco.json from Google's Draco decoder.

Needs gltfpack (npm), and DracoPy and numpy (PyPI): python tests/gltf/make.py CORPUS
"""

import base64
import json
import struct
import subprocess
import sys
from pathlib import Path

import DracoPy
import numpy as np

FOLDER = Path(__file__).parent
SIDE = 5
PACKED = {
    "quantised": [],
    "meshopt": ["-c"],
    "meshopt-filters": ["-cc", "-vpf", "-vtf", "-mi"],
    "meshopt-khr": ["-cz", "-ce", "khr", "-vn", "12", "-vc", "12"],
}
DRACO_IN_CORPUS = "interchange/gltf-animated/RiggedFigure/glTF-Draco/RiggedFigure.gltf"


def data_uri(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def plain() -> dict:
    """A coloured, textured sheet in three places."""
    u, v = (it.ravel() for it in np.meshgrid(*[np.linspace(0, 1, SIDE)] * 2))
    normals = np.stack([-v, -u, np.full_like(u, 2)], 1)
    attributes = {
        "POSITION": np.stack([4 * u - 1, 4 * v, 2 * u * v], 1),
        "NORMAL": normals / np.linalg.norm(normals, axis=1, keepdims=True),
        "TEXCOORD_0": np.stack([0.1 + 0.8 * u, 0.3 + 0.5 * v], 1),
        "COLOR_0": np.stack([u, v, 1 - u * v], 1),
    }
    cells = [y * SIDE + x for y in range(SIDE - 1) for x in range(SIDE - 1)]
    indices = np.array([[cell + step] for cell in cells for step in (0, 1, SIDE, 1, SIDE + 1, SIDE)], "<u2")
    data, views, accessors = b"", [], []
    for array in [*(it.astype("<f4") for it in attributes.values()), indices]:
        accessors.append({
            "bufferView": len(views),
            "count": len(array),
            "type": ["SCALAR", "VEC2", "VEC3"][array.shape[1] - 1],
            "componentType": 5123 if array is indices else 5126,
            "min": array.min(0).tolist(),
            "max": array.max(0).tolist(),
        })
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": array.nbytes})
        data += array.tobytes()
    primitive = {"attributes": {name: at for at, name in enumerate(attributes)}, "indices": 4, "material": 0}
    turns = [[0, 0, 0, 1], [0.6, 0, 0, 0.8], [0.5, -0.5, 0.5, 0.5]]
    return {
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": len(data), "uri": data_uri("application/octet-stream", data)}],
        "bufferViews": views,
        "accessors": accessors,
        "images": [{"uri": data_uri("image/png", (FOLDER / "../images/grey-2-plain.png").read_bytes())}],
        "textures": [{"source": 0}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "meshes": [{"primitives": [primitive]}],
        "nodes": [{"mesh": 0, "translation": [10 * at, 1, 0], "rotation": it} for at, it in enumerate(turns)],
        "scenes": [{"nodes": [0, 1, 2]}],
    }


def draco_digest(path: Path) -> dict[str, list[float]]:
    """Of each attribute, the sum over the triangles' corners of value x (corner's number mod 7 + 1)."""
    data = path.read_bytes()
    if path.suffix == ".glb":
        (length,) = struct.unpack_from("<I", data, 12)
        root, data = json.loads(data[20 : 20 + length]), data[28 + length :]
    else:
        root = json.loads(data)
        data = (path.parent / root["buffers"][0]["uri"]).read_bytes()
    extension = root["meshes"][0]["primitives"][0]["extensions"]["KHR_draco_mesh_compression"]
    view = root["bufferViews"][extension["bufferView"]]
    mesh = DracoPy.decode(data[view.get("byteOffset", 0) :][: view["byteLength"]])
    corners = np.ravel(mesh.faces)
    weights = np.arange(len(corners)) % 7 + 1.0
    attributes = {"positions": mesh.points, "uvs": mesh.tex_coord, "normals": mesh.normals}
    return {name: (weights @ it[corners]).tolist() for name, it in attributes.items() if it is not None and len(it)}


(FOLDER / "plain.gltf").write_text(json.dumps(plain()) + "\n")
for name, flags in PACKED.items():
    subprocess.run(["gltfpack", "-i", "plain.gltf", "-o", f"{name}.glb", *flags], cwd=FOLDER, check=True)
digests = [draco_digest(it) for it in (FOLDER / "draco.glb", Path(sys.argv[1]) / DRACO_IN_CORPUS)]
(FOLDER / "draco.json").write_text(json.dumps(digests) + "\n")
