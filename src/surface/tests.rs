use super::*;
#[test]
fn tmp_limits() {
    let mut files: Vec<_> = std::fs::read_dir("/work/shared/corpus/osd")
        .unwrap()
        .map(|e| e.unwrap().path())
        .filter(|p| p.extension().is_some_and(|e| e == "limit"))
        .collect();
    files.sort();
    files.push("/work/shared/corpus/cages/spot/spot_control_mesh.limit".into());
    files.push("/work/shared/corpus/cages/lee-perry-smith/head_quads-derived.limit".into());
    for f in files {
        let scene = crate::scene::load(&f.with_extension("obj"), &Default::default()).unwrap();
        let cage = &scene.models[0].cage;
        let name = f.file_stem().unwrap().to_str().unwrap();
        let o = SurfaceOptions {
            subdivision: Some(if name.starts_with("loop") {
                Subdivision::Loop
            } else {
                Subdivision::CatmullClark
            }),
            ..Default::default()
        };
        let t = std::time::Instant::now();
        let s = Surface::new(cage, &o, &[], false);
        let el = t.elapsed();
        let w = &s.patchwork;
        let mut pts = vec![];
        for p in 0..w.len() {
            for i in 0..=8 {
                for j in 0..=8 {
                    if w.domain(p) == Domain::Quad || i + j <= 8 {
                        pts.push(
                            w.evaluate(p, Vec2::new(i as f32, j as f32) / 8.0).position + w.origin,
                        );
                    }
                }
            }
        }
        pts.sort_by(|a, b| a.x.total_cmp(&b.x));
        let (lo, hi) = cage.extent();
        let d = lo.distance(hi);
        let mut worst = (0.0f32, String::new());
        for l in std::fs::read_to_string(&f).unwrap().lines() {
            let v: Vec<f32> = l.split_whitespace().map(|x| x.parse().unwrap()).collect();
            let q = glam::Vec3::new(v[3], v[4], v[5]);
            let a = pts.partition_point(|p| p.x < q.x - 0.002 * d);
            let e = pts[a..]
                .iter()
                .take_while(|p| p.x < q.x + 0.002 * d)
                .map(|p| p.distance(q))
                .fold(d, f32::min)
                / d;
            if e > worst.0 {
                worst = (e, l.to_string());
            }
        }
        let welded = crate::mesh::weld(cage).faces != cage.faces;
        println!(
            "{} {name} {:.1e} welded={welded} cells={} {:?} {}",
            if worst.0 > 2e-6 { "BAD" } else { "ok" },
            worst.0,
            w.trees.cells.len(),
            el,
            worst.1
        );
    }
}
