//! The file browser.

use std::path::{Path, PathBuf};

use egui::{Align2, Context, vec2};
use egui_file_dialog::{DialogState, FileDialog, Filter};

use crate::pages::is_image;
use crate::viewer::action::{Action, Browse};
use crate::viewer::request::MapUse;
use crate::viewer::state::State;
use crate::{files, formats};

#[derive(Default)]
pub struct Browser {
    open: Option<FileDialog>,
}

impl Browser {
    pub fn show(&mut self, gui: &Context, state: &State, actions: &mut Vec<Action>) {
        let Some(purpose) = state.browsing else {
            self.open = None;
            return;
        };
        let dialog = self.open.get_or_insert_with(|| open(gui, state, purpose));
        let paths = match dialog.update(gui).state() {
            DialogState::Open => return,
            DialogState::Picked(path) => vec![path.clone()],
            DialogState::PickedMultiple(paths) => paths.clone(),
            DialogState::Closed | DialogState::Cancelled => Vec::new(),
        };
        self.open = None;
        actions.push(Action::Browse(None));
        actions.extend(paths.first().cloned().map(|first| match purpose {
            Browse::Open => Action::Open(paths),
            Browse::Use(map_use) => Action::UseMap(map_use, first),
            Browse::Replace(material, slot) => Action::ReplaceMap(material, slot, first),
        }));
    }
}

fn open(gui: &Context, state: &State, purpose: Browse) -> FileDialog {
    let (title, kind, is_wanted): (_, _, fn(&Path) -> bool) = match purpose {
        Browse::Open => (
            "Open a model, a folder, a scene or maps".into(),
            "All that Selvage reads",
            is_readable,
        ),
        Browse::Use(MapUse::Sculpt) => ("Choose the sculpt".into(), "Models", formats::is_model),
        Browse::Use(map_use) => (
            format!("Choose the {} map", map_use.name()),
            "Images",
            is_image,
        ),
        Browse::Replace(_, slot) => (
            format!("Choose the material's {} map", slot.name()),
            "Images",
            is_image,
        ),
    };
    let size = (0.8 * gui.content_rect().size()).min(vec2(760.0, 460.0));
    let mut dialog = FileDialog::new()
        .title(&title)
        .id("browser")
        .initial_directory(first_folder(state))
        .add_file_filter(kind, Filter::new(is_wanted))
        .default_file_filter(kind)
        .show_new_folder_button(false)
        .show_pinned_folders(false)
        .default_size(size)
        .anchor(Align2::CENTER_CENTER, [0.0, 0.0]);
    match purpose {
        Browse::Open => dialog.pick_multiple(),
        _ => dialog.pick_file(),
    }
    dialog
}

fn is_readable(path: &Path) -> bool {
    formats::is_model(path)
        || is_image(path)
        || files::extension(path) == formats::scene_file::EXTENSION
}

/// That of what is shown, or under a demo that of the last file.
fn first_folder(state: &State) -> PathBuf {
    let mut inputs = [&state.wanted.input]
        .into_iter()
        .chain(&state.store.stored.recent);
    let folder = match inputs.find(|it| it.exists()) {
        Some(input) if input.is_dir() => input.as_path(),
        Some(input) => files::folder_of(input),
        None => Path::new("."),
    };
    std::path::absolute(folder).unwrap_or_default()
}
