"""Writes blender.fbx, and blender.json with what Blender itself computes for that scene.

blender --background --factory-startup --python tests/fbx/make.py
"""

import json
from pathlib import Path

import bpy
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

FOLDER = Path(__file__).parent
FRAMES = [1, 8, 19]
PROBE = Vector((0.5, -0.25, 0.75))
Triple = tuple[float, float, float]


def add(name: str, data: bpy.types.ID | None, location: Triple, rotation: Triple) -> bpy.types.Object:
    thing = bpy.data.objects.new(name, data)
    thing.location, thing.rotation_euler = location, rotation
    bpy.context.collection.objects.link(thing)
    return thing


def y_up(point: Vector, scale: float = 100) -> list[float]:
    """As the exporter writes it: Y up, in centimetres."""
    return [round(scale * value, 4) for value in (point.x, point.z, -point.y)]


bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
scene.frame_end = 25
scene.render.resolution_x, scene.render.resolution_y = 400, 300

wedge = bpy.data.meshes.new("wedge")
wedge.from_pydata([(0, 0, 0), (1, 0, 0), (0, 2, 0), (0, 0, 0.5)], [], [(0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3)])
arm = add("arm", None, (0.5, 0, 0), (0, 0, 0))
arm.scale = (1, 0.5, 1.5)
arm.keyframe_insert("rotation_euler", frame=1)
arm.rotation_euler = (0.3, 0, 4)
arm.keyframe_insert("rotation_euler", frame=25)
add("carried", wedge, (1, 1, 0), (0.2, 0.4, 0.6)).parent = arm
add("mirrored", wedge, (-1, 0, 0), (0, 0, 1)).scale = (-1, 1, 1)

wide = add("wide", bpy.data.cameras.new("wide"), (5, -6, 4), (1.1, 0.1, 0.7))
wide.data.lens = 30
wide.keyframe_insert("location", frame=1)
wide.location.z = 2
wide.keyframe_insert("location", frame=25)
plan = add("plan", bpy.data.cameras.new("plan"), (0, -1, 9), (0.2, 0, 0))
plan.data.type, plan.data.ortho_scale = "ORTHO", 8

spot = add("spot", bpy.data.lights.new("spot", "SPOT"), (0, -2, 5), (0.4, 0, 0))
spot.data.energy, spot.data.spot_size, spot.data.spot_blend = 500, 1, 0.25
sun = add("sun", bpy.data.lights.new("sun", "SUN"), (0, 0, 0), (0.5, 0.7, 0))
sun.data.energy = 2

bpy.ops.export_scene.fbx(
    filepath=str(FOLDER / "blender.fbx"),
    bake_anim_use_all_actions=False,
    bake_anim_use_nla_strips=False,
    bake_anim_use_all_bones=False,
    bake_anim_force_startend_keying=False,
    bake_anim_simplify_factor=0.1,
)

moments = []
for frame in FRAMES:
    scene.frame_set(frame)
    meshes = [it for it in scene.objects if it.type == "MESH"]
    moments.append({
        "time": (frame - 1) / scene.render.fps,
        "points": [y_up(it.matrix_world @ vertex.co) for it in meshes for vertex in wedge.vertices],
        "probe": y_up(PROBE),
        "probe_in_picture": {it.name: world_to_camera_view(scene, it, PROBE)[:2] for it in (wide, plan)},
        "light_directions": [y_up(it.matrix_world.to_3x3() @ Vector((0, 0, -1)), 1) for it in (sun, spot)],
    })
(FOLDER / "blender.json").write_text("[\n" + ",\n".join(map(json.dumps, moments)) + "\n]\n")
