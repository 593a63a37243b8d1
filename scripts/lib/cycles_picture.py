"""Run inside Blender: path-traces a mesh in grey clay under an environment map, to a linear EXR."""

import argparse
import math
import sys
from pathlib import Path

import bpy

sys.dont_write_bytecode = True
sys.path.append(str(Path(__file__).parent))
from blender_picture import aim, point  # noqa: E402


def load(mesh: str) -> None:
    for name in ["Cube", "Light"]:
        bpy.data.objects.remove(bpy.data.objects[name])
    bpy.ops.import_mesh.ply(filepath=mesh)
    model = bpy.context.object
    model.rotation_euler.x = math.pi / 2
    bpy.ops.object.shade_smooth()

    # Lambert's diffuse, as in glTF. Blender's Principled shader has Burley's.
    clay = bpy.data.materials.new("clay")
    clay.use_nodes = True
    diffuse = clay.node_tree.nodes.new("ShaderNodeBsdfDiffuse")
    diffuse.inputs["Color"].default_value = (0.5, 0.5, 0.5, 1)
    clay.node_tree.links.new(diffuse.outputs[0], clay.node_tree.nodes["Material Output"].inputs[0])
    model.data.materials.append(clay)


def surround(environment: str) -> None:
    tree = bpy.context.scene.world.node_tree
    sky = tree.nodes.new("ShaderNodeTexEnvironment")
    sky.image = bpy.data.images.load(environment)
    tree.links.new(sky.outputs[0], tree.nodes["Background"].inputs[0])


def trace(side: int, samples: int, bounces: int, output: str) -> None:
    scene = bpy.context.scene
    scene.render.engine, scene.render.film_transparent = "CYCLES", True
    scene.render.resolution_x = scene.render.resolution_y = side
    # A short run must not share its noise with the reference that it is scored against.
    scene.cycles.samples = scene.cycles.seed = samples
    scene.cycles.max_bounces, scene.cycles.use_denoising, scene.cycles.pixel_filter_type = bounces, False, "BOX"
    scene.render.image_settings.file_format, scene.render.filepath = "OPEN_EXR", output
    bpy.ops.render.render(write_still=True)


def main() -> None:
    parser = argparse.ArgumentParser()
    for name, kind in [
        ("mesh", str), ("env", str), ("eye", point), ("target", point), ("side", int), ("samples", int),
        ("bounces", int), ("output", str),
    ]:
        parser.add_argument(f"--{name}", type=kind)
    options = parser.parse_args(sys.argv[sys.argv.index("--") + 1:])
    load(options.mesh)
    surround(options.env)
    aim(options.eye, options.target, fov=35)
    trace(options.side, options.samples, options.bounces, options.output)


main()
