"""Run inside Blender: subdivides and displaces a cage, then saves a picture of it or the mesh."""

import argparse
import math
import sys

import bpy
from mathutils import Vector


def point(text: str) -> Vector:
    """From Selvage's axes, where Y is up, to Blender's, where Z is."""
    x, y, z = (float(number) for number in text.split(","))
    return Vector((x, -z, y))


def load(cage: str, heights: str, scale: float, level: int) -> None:
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.ops.wm.obj_import(filepath=cage)
    bpy.ops.object.shade_smooth()
    modifiers = bpy.context.selected_objects[0].modifiers

    surface = modifiers.new("surface", "SUBSURF")
    surface.levels, surface.render_levels, surface.uv_smooth = level, level, "NONE"

    texture = bpy.data.textures.new("heights", "IMAGE")
    texture.image = bpy.data.images.load(heights)
    texture.image.colorspace_settings.name = "Non-Color"
    relief = modifiers.new("relief", "DISPLACE")
    relief.texture, relief.texture_coords, relief.strength = texture, "UV", scale


def aim(eye: Vector, target: Vector, fov: float) -> None:
    camera = bpy.context.scene.camera
    camera.location = eye
    camera.rotation_euler = (target - eye).to_track_quat("-Z", "Y").to_euler()
    camera.data.sensor_fit = "VERTICAL"
    camera.data.angle_y = math.radians(fov)


def photograph(eye: Vector, target: Vector, fov: float, output: str) -> None:
    """With Blender's quickest engine, and one sample a pixel."""
    scene = bpy.context.scene
    scene.render.engine, scene.display.render_aa = "BLENDER_WORKBENCH", "OFF"
    scene.render.resolution_x, scene.render.resolution_y = 1280, 720
    aim(eye, target, fov)
    scene.render.filepath = output
    bpy.ops.render.render(write_still=True)


def main() -> None:
    parser = argparse.ArgumentParser()
    for name, kind in [
        ("cage", str), ("displacement", str), ("displacement-scale", float), ("level", int),
        ("eye", point), ("target", point), ("fov", float), ("output", str),
    ]:
        parser.add_argument(f"--{name}", type=kind)
    options = parser.parse_args(sys.argv[sys.argv.index("--") + 1:])
    load(options.cage, options.displacement, options.displacement_scale, options.level)
    if options.output.endswith(".ply"):
        bpy.ops.export_mesh.ply(filepath=options.output, use_uv_coords=False, axis_forward="-Z", axis_up="Y")
    else:
        photograph(options.eye, options.target, options.fov, options.output)


if __name__ == "__main__":
    main()
