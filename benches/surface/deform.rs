//! Frames of a cage under a skin, against the same cage at rest.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::support::{HEAD_CAGE, HEAD_HEIGHTS, HEAD_SCALE, Result, bench, number, run, selvage};

const VIEW: &str = "--eye 6.5,4.2,14 --target 0,0,0 --orbit 1000 --count 5";
/// The contenders take turns, and each one's best run counts.
const ROUNDS: usize = 3;

/// Two joints, of which the upper nods a little.
const SKELETON: &str = r#"def Skeleton "Neck" (prepend apiSchemas = ["SkelBindingAPI"]) {
    uniform token[] joints = ["a", "a/b"]
    uniform matrix4d[] bindTransforms = [IDENTITY, IDENTITY]
    uniform matrix4d[] restTransforms = [IDENTITY, IDENTITY]
    rel skel:animationSource = </Root/Nod>
}
def SkelAnimation "Nod" {
    uniform token[] joints = ["a/b"]
    float3[] translations = [(0, 0, 0)]
    half3[] scales = [(1, 1, 1)]
    quatf[] rotations.timeSamples = { 0: [(1, 0, 0, 0)], 24: [(0.995, 0.0998, 0, 0)] }
}"#;

pub fn deform(source: &Path) -> Result<()> {
    let temporary = tempfile::tempdir()?;
    let folder = temporary.path();
    fs::copy(source.join(HEAD_HEIGHTS), folder.join(HEAD_HEIGHTS))?;
    let cage = fs::read_to_string(source.join(HEAD_CAGE))?;
    fs::write(folder.join("still.usda"), stage(&cage, false)?)?;
    fs::write(folder.join("skinned.usda"), stage(&cage, true)?)?;

    let maps = format!("--displacement {HEAD_HEIGHTS} --displacement-scale {HEAD_SCALE}");
    let mut best = [f64::INFINITY; 2];
    for turn in 0..2 * ROUNDS {
        let input = ["still.usda", "skinned.usda"][turn % 2];
        let summary = bench(folder, &format!("{input} {maps} {VIEW}"))?;
        best[turn % 2] = best[turn % 2].min(number(&summary, "/wall/median")?);
    }
    let [still, skinned] = best;
    let ratio = skinned / still;
    println!("still {still:.0} ms, skinned {skinned:.0} ms: {ratio:.2} times");

    for level in [1, 4] {
        run(&mut selvage(
            folder,
            &format!("export still.usda --tess-level {level} -o fine.obj"),
        ))?;
        let fine = fs::read_to_string(folder.join("fine.obj"))?;
        fs::write(folder.join("fine.usda"), stage(&fine, true)?)?;
        let summary = bench(folder, &format!("fine.usda --subdivision none {VIEW}"))?;
        let (faces, cpu) = (
            fine.matches("\nf ").count(),
            number(&summary, "/cpu/median")?,
        );
        println!("{faces} skinned triangles: {cpu:.2} ms of CPU time a frame");
    }
    Ok(())
}

/// An OBJ with UVs as a USD stage.
fn stage(obj: &str, is_skinned: bool) -> Result<String> {
    let rows = |keyword: &'static str| {
        let lines = obj
            .lines()
            .filter_map(move |line| line.strip_prefix(keyword));
        lines.map(|rest| Vec::from_iter(rest.split_whitespace()))
    };
    let list = |items: &mut dyn Iterator<Item = String>| Vec::from_iter(items).join(", ");
    let tuples = |keyword, length: usize| {
        list(&mut rows(keyword).map(|row| format!("({})", row[..length].join(", "))))
    };
    let indices = |part: usize| {
        let index = |corner: &str| corner.split('/').nth(part)?.parse::<u32>().ok();
        list(
            &mut rows("f ")
                .flatten()
                .filter_map(index)
                .map(|it| (it - 1).to_string()),
        )
    };
    let counts = list(&mut rows("f ").map(|face| face.len().to_string()));

    let mut text = String::from("#usda 1.0\n(\nstartTimeCode = 0\nendTimeCode = 24\n)\n");
    text += "def SkelRoot \"Root\" {\n";
    text += &SKELETON.replace("IDENTITY", "((1,0,0,0),(0,1,0,0),(0,0,1,0),(0,0,0,1))");
    text += "\ndef Mesh \"Head\" (prepend apiSchemas = [\"SkelBindingAPI\"]) {\n";
    writeln!(text, "point3f[] points = [{}]", tuples("v ", 3))?;
    writeln!(text, "int[] faceVertexCounts = [{counts}]")?;
    writeln!(text, "int[] faceVertexIndices = [{}]", indices(0))?;
    let (uvs, varying) = (tuples("vt ", 2), "(interpolation = \"faceVarying\")");
    writeln!(text, "texCoord2f[] primvars:st = [{uvs}] {varying}")?;
    writeln!(text, "int[] primvars:st:indices = [{}]", indices(1))?;
    text += "uniform token faceVaryingLinearInterpolation = \"all\"\n";
    if is_skinned {
        let share =
            |row: Vec<&str>| (row[1].parse::<f32>().unwrap_or(0.0) / 2.0 + 1.0).clamp(0.0, 1.0);
        let weights = list(
            &mut rows("v ")
                .map(share)
                .map(|it| format!("{}, {it}", 1.0 - it)),
        );
        let joints = list(&mut rows("v ").map(|_| "0, 1".to_owned()));
        let pairs = "(\nelementSize = 2\ninterpolation = \"vertex\"\n)";
        writeln!(
            text,
            "int[] primvars:skel:jointIndices = [{joints}] {pairs}"
        )?;
        writeln!(
            text,
            "float[] primvars:skel:jointWeights = [{weights}] {pairs}"
        )?;
        text += "rel skel:skeleton = </Root/Neck>\n";
    }
    Ok(text + "}\n}\n")
}
