//! What is drawn on the picture itself: the selection, the seam that was flown to, and the wipe.

use egui::{
    Align2, Area, Color32, CursorIcon, FontId, Id, Painter, Pos2, Rect, Sense, Stroke, Ui, vec2,
};
use glam::DVec3;

use crate::choice::Choice;
use crate::viewer::action::{Action, Tab};
use crate::viewer::loaded_scene::LoadedScene;
use crate::viewer::state::State;

const MARK_COLOR: Color32 = Color32::from_rgb(255, 170, 50);

/// How much of each edge of the selection's box is drawn, from either end.
const BRACKET: f64 = 0.12;

/// In points.
const WIPE_GRIP: f32 = 16.0;

/// Without the panels, only the wipe is marked.
pub fn show(ui: &Ui, picture: Rect, state: &State, has_panels: bool, actions: &mut Vec<Action>) {
    let painter = ui.painter_at(picture);
    if let Some(loaded) = state.loaded.as_ref().filter(|_| has_panels) {
        in_scene(&painter, picture, loaded, state.tab);
    }
    let Some(version) = state.review.version else {
        return;
    };
    let x = egui::lerp(picture.x_range(), state.review.wipe);
    painter.vline(x, picture.y_range(), Stroke::new(1.5, Color32::WHITE));
    let knob = Pos2::new(x, picture.center().y);
    painter.circle(
        knob,
        9.0,
        Color32::from_gray(30),
        Stroke::new(1.5, Color32::WHITE),
    );
    painter.text(
        knob,
        Align2::CENTER_CENTER,
        "↔",
        FontId::proportional(12.0),
        Color32::WHITE,
    );
    for (text, side, anchor) in [
        (version.name(), -1.0, Align2::RIGHT_TOP),
        ("Now", 1.0, Align2::LEFT_TOP),
    ] {
        let text = painter.layout_no_wrap(text.into(), FontId::proportional(13.0), Color32::WHITE);
        let area = anchor.anchor_size(
            Pos2::new(x + 12.0 * side, picture.top() + 12.0),
            text.size(),
        );
        painter.rect_filled(area.expand(4.0), 3.0, Color32::from_black_alpha(170));
        painter.galley(area.min, text, Color32::WHITE);
    }

    let area = Area::new(Id::new("wipe")).constrain(false);
    area.fixed_pos([x - WIPE_GRIP / 2.0, picture.top()])
        .show(ui.ctx(), |ui| {
            let grip = ui.allocate_response(vec2(WIPE_GRIP, picture.height()), Sense::drag());
            let grip = grip.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
            if let Some(pointer) = grip
                .interact_pointer_pos()
                .filter(|_| grip.drag_delta().x != 0.0)
            {
                actions.push(Action::Wipe((pointer.x - picture.left()) / picture.width()));
            }
        });
}

fn in_scene(painter: &Painter, picture: Rect, loaded: &LoadedScene, tab: Tab) {
    let (pose, stroke) = (loaded.pose(), Stroke::new(1.5, MARK_COLOR));
    let place = |point: DVec3| {
        let offset = pose.camera.project(point)?.as_vec2() * picture.height();
        Some(picture.center() + vec2(offset.x, -offset.y))
    };
    let selected = loaded
        .selected_model
        .and_then(|it| loaded.renderer.model_bounds(&pose, it));
    if let Some(corners) = selected.map(|it| it.corners()) {
        for (index, &corner) in corners.iter().enumerate() {
            let ends = [1, 2, 4].map(|axis| corner.lerp(corners[index ^ axis], BRACKET));
            for (from, to) in ends
                .into_iter()
                .filter_map(|end| place(corner).zip(place(end)))
            {
                painter.line_segment([from, to], stroke);
            }
        }
    }
    let visited = loaded.visited_seam.filter(|_| tab == Tab::Review);
    let seam = visited.and_then(|index| loaded.seams.get()?.as_ref().ok()?.get(index));
    if let Some(at) = seam.and_then(|it| place(it.viewpoint(&loaded.scene, &pose)?.0)) {
        painter.circle_stroke(at, 28.0, stroke);
    }
}
