//! What the last frames cost.

use std::collections::VecDeque;

use egui::{Color32, Rect, RichText, Sense, Ui, pos2, vec2};

use super::widgets::{heading, remark, split_row};
use crate::render::Stats;

const FRAMES: usize = 80;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLORS: [Color32; 7] = [
    Color32::from_rgb(86, 180, 233),
    Color32::from_rgb(230, 159, 0),
    Color32::from_rgb(0, 158, 115),
    Color32::from_rgb(204, 121, 167),
    Color32::from_rgb(240, 228, 66),
    Color32::from_rgb(213, 94, 0),
    Color32::from_rgb(0, 114, 178),
];

#[derive(Default)]
pub struct Timings {
    frames: VecDeque<Stats>,
    /// In the order of their first appearance, which gives each its colour.
    passes: Vec<&'static str>,
}

impl Timings {
    pub fn add(&mut self, stats: Stats) {
        if self.frames.back().map(|last| last.frames) == Some(stats.frames) {
            return;
        }
        for pass in &stats.passes {
            if !self.passes.contains(&pass.name) {
                self.passes.push(pass.name);
            }
        }
        if self.frames.len() == FRAMES {
            self.frames.pop_front();
        }
        self.frames.push_back(stats);
    }

    fn color(&self, pass: &str) -> Color32 {
        let index = self.passes.iter().position(|known| *known == pass);
        COLORS[index.unwrap_or(0) % COLORS.len()]
    }

    pub fn show(&self, ui: &mut Ui) {
        let Some(last) = self.frames.back() else {
            return;
        };
        heading(ui, &format!("GPU time: {:.2} ms", last.gpu_milliseconds));
        let [width, height] = last.size;
        remark(ui, format!("{width} × {height} pixels on {}", last.device));
        self.bars(ui, 80.0, |frame| {
            let passes = frame.passes.iter();
            let parts = passes.map(|pass| (pass.milliseconds, self.color(pass.name)));
            parts.collect()
        });
        // A row for every pass seen, so that the graphs below keep still.
        for &name in &self.passes {
            let pass = last.passes.iter().find(|pass| pass.name == name);
            let time = format!("{:.2} ms", pass.map_or(0.0, |pass| pass.milliseconds));
            let name = RichText::new(name).color(self.color(name));
            split_row(ui, |ui| _ = ui.label(name), |ui| _ = ui.label(time));
        }
        heading(ui, &format!("Triangles: {}", last.triangles));
        self.bars(ui, 36.0, |it| vec![(it.triangles as f64, Color32::GRAY)]);
        let textures = &last.textures;
        heading(ui, "Textures");
        ui.label(format!(
            "{} pages, {} in use, {} of {} MiB",
            textures.resident_pages,
            textures.requested_pages,
            textures.device_bytes >> 20,
            textures.budget_bytes >> 20,
        ));
        self.bars(ui, 36.0, |frame| {
            let resident = frame.textures.resident_pages;
            let used = frame.textures.requested_pages.min(resident);
            let idle = (resident - used) as f64;
            vec![(used as f64, COLORS[2]), (idle, Color32::DARK_GRAY)]
        });
    }

    /// A stack of `parts` for each frame, with the newest on the right.
    fn bars(&self, ui: &mut Ui, height: f32, parts: impl Fn(&Stats) -> Vec<(f64, Color32)>) {
        let (area, _) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
        let painter = ui.painter();
        painter.rect_filled(area, 0.0, ui.visuals().extreme_bg_color);
        let stacks: Vec<_> = self.frames.iter().rev().map(parts).collect();
        let totals = stacks.iter().map(|it| it.iter().map(|part| part.0).sum());
        let (tallest, width) = (totals.fold(1e-9, f64::max), area.width() / FRAMES as f32);
        for (age, stack) in stacks.into_iter().enumerate() {
            let (right, mut bottom) = (area.right() - age as f32 * width, area.bottom());
            for (value, color) in stack {
                let top = bottom - (value / tallest) as f32 * height;
                let bar = Rect::from_min_max(pos2(right - width, top), pos2(right, bottom));
                painter.rect_filled(bar, 0.0, color);
                bottom = top;
            }
        }
    }
}
