"""Sculpts a Multires cube in Blender and bakes it: blender -b -P tests/multires/make.py

The files beside this one came from Blender 3.4.1.
"""

import math
import struct
from pathlib import Path

import bpy
from mathutils import Vector

FOLDER: Path = Path(__file__).resolve().parent
LEVELS: int = 4


def height(point: Vector) -> float:
    broad = math.sin(2.1 * point.x + 0.4) * math.cos(1.7 * point.y - 0.9) + math.sin(2.6 * point.z + point.x)
    return 0.035 * broad + 0.012 * math.sin(7 * point.x - 3 * point.z) * math.sin(6 * point.y + 1)


def evaluated(model: bpy.types.Object) -> bpy.types.Mesh:
    return bpy.data.meshes.new_from_object(model.evaluated_get(bpy.context.evaluated_depsgraph_get()))


def export_level(model: bpy.types.Object, level: int, name: str) -> None:
    model.modifiers[0].levels = level
    bpy.ops.wm.obj_export(
        filepath=str(FOLDER / name), export_selected_objects=True, apply_modifiers=level > 0,
        export_normals=False, export_materials=False,
    )


def write_ply(mesh: bpy.types.Mesh, path: Path) -> None:
    """With Y up, as the OBJ exporter has it."""
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(mesh.vertices)}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(mesh.polygons)}\nproperty list uchar ushort vertex_indices\nend_header\n"
    )
    points = (struct.pack("<3f", it.co.x, it.co.z, -it.co.y) for it in mesh.vertices)
    faces = (struct.pack("<B4H", 4, *it.vertices) for it in mesh.polygons)
    path.write_bytes(header.encode() + b"".join(points) + b"".join(faces))


def make_cage() -> bpy.types.Object:
    """24 quads, with no symmetry that would hide a change of axes."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.mesh.primitive_cube_add()
    model = bpy.context.object
    model.modifiers.new("once", "SUBSURF").levels = 1
    bpy.ops.object.modifier_apply(modifier="once")
    for vertex in model.data.vertices:
        x, y, z = vertex.co
        vertex.co = (1.5 * x + 0.3 * z * z, y * (1.1 + 0.3 * x), 0.8 * z + 0.25 * y * y + 0.15 * x * y)
    bpy.ops.object.shade_smooth()
    return model


def sculpt(model: bpy.types.Object) -> None:
    multires = model.modifiers.new("multires", "MULTIRES")
    for _ in range(LEVELS):
        bpy.ops.object.multires_subdivide(modifier=multires.name)
    multires.levels = LEVELS
    mesh = evaluated(model)
    for vertex, point in zip(mesh.vertices, [it.co + it.normal * height(it.co) for it in mesh.vertices]):
        vertex.co = point
    shape = bpy.data.objects.new("shape", mesh)
    bpy.context.collection.objects.link(shape)
    shape.select_set(True)
    bpy.ops.object.multires_reshape(modifier=multires.name)
    bpy.data.objects.remove(shape)


def bake(model: bpy.types.Object, path: Path) -> None:
    image = bpy.data.images.new("heights", 256, 256, float_buffer=True, is_data=True)
    material = bpy.data.materials.new("bake")
    material.use_nodes = True
    nodes = material.node_tree.nodes
    nodes.active = nodes.new("ShaderNodeTexImage")
    nodes.active.image = image
    model.data.materials.append(material)
    model.modifiers[0].levels = 0
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.render.use_bake_multires = True
    scene.render.bake_type = "DISPLACEMENT"
    scene.render.use_bake_lores_mesh = False
    bpy.ops.object.bake_image()
    scene.view_settings.view_transform = "Raw"
    scene.render.image_settings.color_mode = "BW"
    scene.render.image_settings.color_depth = "16"
    image.save_render(str(path))


def main() -> None:
    model = make_cage()
    sculpt(model)
    write_ply(evaluated(model), FOLDER / "sculpt.ply")
    export_level(model, 2, "level-2.obj")
    export_level(model, 0, "cage.obj")
    bake(model, FOLDER / "multires.png")


main()
