//! Everything that a user can ask of the viewer, by key, mouse or panel.

use std::path::PathBuf;

use glam::DVec2;

use super::comparison::Version;
use super::preferences::Preferences;
use super::request::{MapUse, Setting};
use crate::scene::MapSlot;

/// Places and distances are in pixels, from the top left of the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    Turn(DVec2),
    Pan(DVec2),
    Zoom { steps: f64, at: Option<DVec2> },
    Reset,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Visibility {
    Toggle(usize),
    HideSelected,
    /// Shows the selected model alone, or if it is alone shows all.
    IsolateSelected,
    ShowAll,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transport {
    PlayOrPause,
    /// By this many frames.
    Step(i32),
    Seek(f64),
}

/// What the file browser is opened for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Browse {
    Open,
    Use(MapUse),
    /// A material's map.
    Replace(usize, MapSlot),
}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    strum::IntoStaticStr,
    strum::VariantArray
)]
pub enum Tab {
    #[default]
    Scene,
    Material,
    Look,
    Review,
    Timings,
}

/// Models and materials are indices into the scene that is shown.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Open(Vec<PathBuf>),
    /// Opens the paths on the clipboard.
    Paste,
    /// With `None`, closes the browser.
    Browse(Option<Browse>),
    UseMap(MapUse, PathBuf),
    Reload,
    Screenshot,
    SaveView,

    Move(Move),
    FlyOrOrbit,
    FrameAll,
    /// With no selection, everything.
    FrameSelected,
    TurnLight(DVec2),
    Transport(Transport),

    Pick(DVec2),
    SelectModel(usize),
    SelectMaterial(usize),
    Visibility(Visibility),

    Set(Setting),
    SetInMaterial(usize, Setting),
    ReplaceMap(usize, MapSlot, PathBuf),
    MuteMap(usize, MapSlot, bool),
    RevertMaterial(usize),
    StepShading(isize),
    /// By index into the hints.
    ApplyHint(usize),
    DismissHint(usize),
    DismissError,

    Compare(Option<Version>),
    NextComparison,
    /// The share of the picture's width that is left of the wipe.
    Wipe(f32),
    ToggleCage,
    /// By index into the worst seams.
    VisitSeam(usize),

    Prefer(Box<Preferences>),
    ShowTab(Tab),
    TogglePanels,
    ToggleHelp,
    Capture,
    Quit,
}
