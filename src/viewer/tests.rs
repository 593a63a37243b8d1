//! The viewer's state, driven by actions with no window.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use glam::{DVec2, DVec3};
use tempfile::TempDir;

use super::action::{Action, Tab, Transport, Visibility};
use super::background::Wake;
use super::comparison::Version;
use super::loaded_scene::LoadedScene;
use super::loader::Loader;
use super::preferences::Store;
use super::request::{SceneRequest, Setting};
use super::state::State;
use crate::formats;
use crate::gpu::testing::gpu;
use crate::options::{Options, Overrides};
use crate::render::Renderer;
use crate::scene::MapSlot;

const SIZE: [u32; 2] = [96, 48];

/// Two squares that share an edge in space but not in UV, each with a material of its own.
const TILES: &str = "mtllib tiles.mtl
v -1 -1 0\nv 0 -1 0\nv 1 -1 0\nv -1 1 0\nv 0 1 0\nv 1 1 0
vt 0.1 0.1\nvt 0.4 0.1\nvt 0.4 0.9\nvt 0.1 0.9\nvt 0.6 0.1\nvt 0.9 0.1\nvt 0.9 0.9\nvt 0.6 0.9
usemtl left\nf 1/1 2/2 5/3 4/4\nusemtl right\nf 2/5 3/6 6/7 5/8\n";

/// Displaced by 0 on the left and by 1 on the right.
const MATERIALS: &str = "newmtl left\nmap_Kd red.png\ndisp -mm 0 1 step.png
newmtl right\nmap_Kd red.png\ndisp -mm 0 1 step.png\n";

/// The second is behind the first, and half covered by it.
const SCENE: &str = "version = 1
[[model]]\nfile = 'tiles.obj'
[[model]]\nfile = 'tiles.obj'\ninstance = [{ translate = [1, 0, -0.5] }]\n";

type Pixels = Vec<[u8; 4]>;

struct Bench {
    state: State,
    folder: TempDir,
}

/// Runs `test` on the viewer's state, once `input` has loaded with `flags`.
fn with_viewer(input: &str, flags: &[(&str, &str)], test: impl FnOnce(&mut Bench)) {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    for (name, text) in [
        ("tiles.obj", TILES),
        ("tiles.mtl", MATERIALS),
        ("two.toml", SCENE),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    paint(&folder.path().join("red.png"), |_| [255, 0, 0]);
    paint(&folder.path().join("step.png"), |x| {
        [if x < 8 { 0 } else { 255 }; 3]
    });
    let mut options = Overrides::default();
    let usual = [
        ("eye", "0,0,12"),
        ("target", "0,0,0"),
        ("fov", "12"),
        ("msaa", "1"),
        ("samples", "1"),
        ("background", "0000ff"),
    ];
    for (flag, value) in usual.iter().chain(flags) {
        options.set_flag(flag, value.as_ref()).unwrap();
    }
    let input = folder.path().join(input);
    std::thread::scope(|scope| {
        let wake: Wake = Arc::new(|| {});
        let loader = Loader::start(scope, gpu.clone(), wake.clone());
        let state = State::new(
            loader,
            wake,
            Store::default(),
            SceneRequest { input, options },
            0.0,
        );
        let mut bench = Bench { state, folder };
        bench.act([]);
        test(&mut bench);
    });
}

fn paint(path: &Path, column: impl Fn(u32) -> [u8; 3]) {
    image::RgbImage::from_fn(16, 16, |x, _| column(x).into())
        .save(path)
        .unwrap();
}

fn count(pixels: &Pixels, color: [u8; 3]) -> usize {
    pixels.iter().filter(|it| it[..3] == color).count()
}

impl Bench {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn loaded(&mut self) -> &mut LoadedScene {
        self.state.loaded.as_mut().unwrap()
    }

    /// The limit is only there to end a test that has failed.
    fn until(&mut self, is_done: impl Fn(&State) -> bool) {
        for _ in 0..30_000 {
            self.state.update().unwrap();
            if is_done(&self.state) {
                return self.loaded().resize(SIZE);
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("gave up waiting");
    }

    /// Waits for whatever they load.
    fn act(&mut self, actions: impl IntoIterator<Item = Action>) {
        actions.into_iter().for_each(|it| self.state.act(it));
        self.until(|it| it.notices.loading.is_none());
        assert_eq!(self.state.notices.error, None);
    }

    fn picture(&mut self) -> Pixels {
        let loaded = self.loaded();
        let picture = loaded
            .renderer
            .picture(&loaded.pose(), &loaded.scene.settings);
        picture.unwrap().srgb().to_vec()
    }

    fn other_picture(&mut self) -> Pixels {
        let (pose, settings) = (self.loaded().pose(), self.loaded().scene.settings.clone());
        let other = self.state.review.other().unwrap();
        let pose = other.scene.pose_from(pose.camera, 0.0);
        other
            .renderer
            .picture(&pose, &settings)
            .unwrap()
            .srgb()
            .to_vec()
    }

    /// The pixel at which a point is seen.
    fn pixel(&mut self, point: [f64; 3]) -> DVec2 {
        let offset = self.loaded().pose().camera.project(point.into()).unwrap();
        let size = DVec2::from(SIZE.map(f64::from));
        size / 2.0 + offset * DVec2::new(1.0, -1.0) * size.y
    }
}

fn set(flag: &str, value: impl ToString) -> Action {
    Action::Set(Setting::new(flag, value))
}

#[test]
fn a_click_finds_the_displaced_surface_and_not_a_hidden_one() {
    with_viewer("two.toml", &[], |bench| {
        let pick = |bench: &mut Bench, point| {
            let pixel = bench.pixel(point);
            bench.act([Action::Pick(pixel)]);
            let loaded = bench.loaded();
            let material = loaded.material_labels[loaded.selected_material].clone();
            loaded.selected_model.map(|model| (model, material))
        };
        assert_eq!(pick(bench, [-0.5, 0.0, 0.0]), Some((0, "left".into())));
        assert_eq!(pick(bench, [0.5, 0.0, 1.0]), Some((0, "right".into())));
        assert_eq!(pick(bench, [1.7, 0.0, 0.5]), Some((1, "right #2".into())));
        assert_eq!(pick(bench, [-1.8, 0.0, 0.0]), None);
        // Only its displacement brings the first model this far up the picture.
        assert_eq!(pick(bench, [0.8, 0.98, 1.0]), Some((0, "right".into())));

        bench.act([Action::Visibility(Visibility::HideSelected)]);
        assert_eq!(pick(bench, [0.5, 0.0, -0.5]), Some((1, "left #2".into())));
        assert_eq!(pick(bench, [-0.5, 0.0, 0.0]), None);
    });
}

#[test]
fn models_are_hidden_isolated_and_framed() {
    with_viewer("two.toml", &[("shading", "unlit")], |bench| {
        let (both, isolate) = (
            bench.picture(),
            Action::Visibility(Visibility::IsolateSelected),
        );
        bench.act([Action::SelectModel(1), isolate.clone()]);
        assert!(count(&bench.picture(), [255, 0, 0]) < count(&both, [255, 0, 0]) * 3 / 4);
        bench.act([isolate]);
        assert!(bench.picture() == both);
        bench.act([0, 1].map(|it| Action::Visibility(Visibility::Toggle(it))));
        assert_eq!(count(&bench.picture(), [0, 0, 255]), both.len());
        bench.act([
            Action::FrameAll,
            Action::Visibility(Visibility::ShowAll),
            Action::FrameSelected,
        ]);
        assert!((bench.loaded().pose().camera.target.x - 1.0).abs() < 1e-3);
    });
}

#[test]
fn every_edit_changes_the_picture_and_is_saved() {
    with_viewer("two.toml", &[("orbit", "8")], |bench| {
        paint(&bench.path("green.png"), |_| [0, 255, 0]);
        let key =
            |material, name, value| Action::SetInMaterial(material, Setting::new(name, value));
        bench.act([Action::Transport(Transport::Seek(0.0))]);
        let mut shown = bench.picture();
        for edit in [
            Action::Transport(Transport::Step(6)),
            Action::ReplaceMap(0, MapSlot::Color, bench.path("green.png")),
            Action::MuteMap(1, MapSlot::Color, true),
            Action::MuteMap(3, MapSlot::Displacement, true),
            Action::Visibility(Visibility::Toggle(1)),
            key(1, "displacement-scale", "0.3"),
            key(1, "displacement-mid", "0.7"),
            key(1, "base-color", "0.2,0.4,0.9"),
            key(0, "base-color", "0.9,0.6,0.9"),
            key(0, "metallic", "0.8"),
            Action::TurnLight(DVec2::new(9.0, 4.0)),
            set("exposure", 0.5),
        ] {
            bench.act([edit.clone()]);
            let before = std::mem::replace(&mut shown, bench.picture());
            assert!(shown != before, "{edit:?}");
        }
        let view = bench.path("view.toml");
        bench.loaded().save_view(&view).unwrap();
        let scene = formats::load(&view, &Overrides::default()).unwrap();
        let gpu = gpu();
        let pose = scene.pose(0.0, scene.settings.aspect());
        let saved = Renderer::new(&gpu, &scene)
            .unwrap()
            .picture(&pose, &scene.settings);
        assert!(shown == saved.unwrap().srgb());

        // What a view has left out can be brought back.
        bench.act([Action::Open(vec![view])]);
        assert!(bench.loaded().scene.is_hidden(1));
        bench.act([
            Action::Visibility(Visibility::ShowAll),
            Action::MuteMap(1, MapSlot::Color, false),
        ]);
        let scene = &bench.loaded().scene;
        assert!(!scene.is_hidden(1) && scene.materials[1].map(MapSlot::Color).is_some());
        assert!(scene.materials[3].displacement.is_none());
    });
}

#[test]
fn sliders_need_no_reload_and_outlast_one_that_is_under_way() {
    with_viewer("two.toml", &[], |bench| {
        let slide = |bench: &mut Bench, value: f32| {
            bench.state.act(set("exposure", value));
            bench
                .state
                .act(Action::SetInMaterial(1, Setting::new("roughness", value)));
        };
        slide(bench, 0.25);
        let scale = Setting::new("displacement-scale", 0.05);
        bench.state.act(Action::SetInMaterial(1, scale));
        assert!(bench.state.notices.loading.is_none());
        bench.state.act(Action::Reload);
        slide(bench, 0.75);
        bench.act([Action::Visibility(Visibility::Toggle(0))]);
        let scene = &bench.loaded().scene;
        assert_eq!(
            [scene.settings.exposure, scene.materials[1].roughness],
            [0.75; 2]
        );
        assert!(scene.is_hidden(0));
    });
}

#[test]
fn each_version_to_wipe_to_is_what_it_says() {
    with_viewer("tiles.obj", &[("shading", "unlit")], |bench| {
        let first = bench.picture();
        assert!(!bench.state.offers(Version::Previous) && !bench.state.offers(Version::Sculpt));
        bench.act([Action::NextComparison]);
        let flat = bench.other_picture();
        let scale =
            |material| Action::SetInMaterial(material, Setting::new("displacement-scale", 0));
        bench.act([scale(0), scale(1)]);
        assert!(flat != first && flat == bench.picture());

        paint(&bench.path("red.png"), |_| [0, 255, 0]);
        bench.until(|it| it.offers(Version::Previous));
        bench.act([Action::NextComparison]);
        assert!(bench.other_picture() == flat);
        assert_eq!(
            count(&bench.picture(), [0, 255, 0]),
            count(&flat, [255, 0, 0])
        );

        let sculpt = bench.path("sculpt.obj");
        fs::write(&sculpt, "v -9 -9 0\nv 9 -9 0\nv 0 9 0\nf 1 2 3").unwrap();
        bench.act([set("sculpt", sculpt.display())]);
        bench.act([Action::NextComparison]);
        assert_eq!(count(&bench.other_picture(), [0, 0, 255]), 0);
    });
}

#[test]
fn the_worst_seam_is_listed_and_flown_to() {
    with_viewer("tiles.obj", &[("subdivision", "none")], |bench| {
        bench.act([Action::ShowTab(Tab::Review)]);
        bench.until(|it| it.loaded.as_ref().unwrap().seams.get().is_some());
        let seams = bench.loaded().seams.get().unwrap().as_ref().unwrap();
        assert!(matches!(&seams[..], [only] if (only.seam.worst - 1.0).abs() < 1e-3));
        bench.act([Action::VisitSeam(0)]);
        while bench.loaded().navigation.keep_gliding() {
            std::thread::sleep(Duration::from_millis(20));
        }
        let camera = bench.loaded().pose().camera;
        assert!(camera.target.x.abs() < 1e-4 && camera.eye.distance(camera.target) < 1.0);
        assert!(camera.axes()[2].abs_diff_eq(DVec3::Z, 1e-6));
    });
}

#[test]
fn thumbnails_show_the_maps() {
    with_viewer("tiles.obj", &[], |bench| {
        bench.act([
            Action::MuteMap(0, MapSlot::Color, true),
            Action::ShowTab(Tab::Material),
        ]);
        bench.until(|it| it.loaded.as_ref().unwrap().inspection.get().is_some());
        let thumbnails = &bench.loaded().inspection.get().unwrap().thumbnails;
        let corners = |slot| {
            let pixels = &thumbnails[&(0, slot)].pixels;
            [pixels[0], pixels[pixels.len() - 1]]
        };
        assert_eq!(corners(MapSlot::Color), [[255, 0, 0, 255]; 2]);
        assert_eq!(corners(MapSlot::Displacement), [[0, 0, 0, 255], [255; 4]]);
    });
}

#[test]
fn files_that_are_opened_together_are_read_as_a_folder_of_just_those() {
    with_viewer("two.toml", &[("shading", "unlit")], |bench| {
        fs::write(
            bench.path("rock.obj"),
            TILES.replace("mtllib", "#").replace("usemtl", "#"),
        )
        .unwrap();
        paint(&bench.path("rock_diff_1k.png"), |_| [0, 255, 0]);
        paint(&bench.path("rock_normal.png"), |_| [128, 128, 255]);
        bench.act([Action::Open(vec![
            bench.path("rock_diff_1k.png"),
            bench.path("rock.obj"),
        ])]);
        assert!(count(&bench.picture(), [0, 255, 0]) > 100);
        let scene = &bench.loaded().scene;
        assert_eq!(scene.models[0].name, "rock.obj");
        assert!(scene.materials[0].map(MapSlot::Normal).is_none());
    });
}
