//! Warnings, and the flags that they say would help.

use super::request::Setting;
use crate::options::Overrides;
use crate::scene::Settings;

#[derive(Clone, Debug, PartialEq)]
pub struct Hint {
    pub text: String,
    /// Empty if it names none.
    pub remedy: Vec<Setting>,
}

impl Hint {
    pub fn new(text: String, settings: &Settings) -> Self {
        let raised = [
            ("texture-budget", settings.texture_budget_mib),
            ("refine-budget", settings.refine_budget),
        ];
        let mut raised = raised.into_iter();
        let raised = raised.find(|(flag, _)| text.ends_with(&format!("raise --{flag}")));
        let remedy = match raised {
            Some((flag, now)) => vec![Setting::new(flag, now.max(1).saturating_mul(2))],
            None => closing_flags(&text).unwrap_or_default(),
        };
        let is_valid = remedy.iter().all(|it| it.alone::<Overrides>().is_ok());
        let remedy = if is_valid { remedy } else { Vec::new() };
        Self { text, remedy }
    }

    /// The text, with the path that it starts with cut down to its last part.
    pub fn without_folders(&self) -> &str {
        let path = self.text.split_once(": ").map_or("", |it| it.0);
        let is_path = !path.contains(' ') || std::path::Path::new(path).is_absolute();
        let folders = path.trim_end_matches('/').rfind(std::path::is_separator);
        &self.text[folders.filter(|_| is_path).map_or(0, |it| it + 1)..]
    }
}

/// The flags of a text that ends as in "try --flip-v" or "add --displacement-mid 0.5".
fn closing_flags(text: &str) -> Option<Vec<Setting>> {
    let starts = [" try --", " add --"].map(|lead| text.rfind(lead));
    settings_in(&text[starts.into_iter().max()?? + " try ".len()..])
}

/// `None` unless `flags` is flags alone, each with one value or none.
pub fn settings_in(flags: &str) -> Option<Vec<Setting>> {
    let flags = flags.strip_prefix("--")?.split(" --");
    let setting = |flag: &str| match flag.split(' ').collect::<Vec<_>>()[..] {
        [name] => Some(Setting::new(name, true)),
        [name, value] => Some(Setting::new(name, value)),
        _ => None,
    };
    flags.map(setting).collect()
}

#[derive(Default)]
pub struct Hints {
    pub shown: Vec<Hint>,
    /// They would come back with each reload.
    dismissed: Vec<String>,
}

impl Hints {
    pub fn add(&mut self, warnings: Vec<String>, settings: &Settings) {
        for text in warnings {
            if !self.dismissed.contains(&text) && self.shown.iter().all(|it| it.text != text) {
                self.shown.push(Hint::new(text, settings));
            }
        }
    }

    pub fn take(&mut self, index: usize) -> Option<Hint> {
        (index < self.shown.len()).then(|| self.shown.remove(index))
    }

    pub fn dismiss(&mut self, index: usize) {
        let hint = self.take(index);
        self.dismissed.extend(hint.map(|it| it.text));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_flags_that_can_be_given_as_they_stand_are_a_remedy() {
        for (text, expected) in [
            ("a.png: its seams match; try --flip-v", "flip-v=true"),
            (
                "if it swells, add --displacement-mid 0.5 --displacement-scale -2.0e-2",
                "displacement-mid=0.5 displacement-scale=-2.0e-2",
            ),
            (
                "textures are biased; raise --texture-budget",
                "texture-budget=1024",
            ),
            ("a try --flip-v b.png: export it with 16 bits", ""),
            ("choose another with --roughness-channel", ""),
            ("try --roughness-channel", ""),
            ("try --no-such-flag", ""),
        ] {
            let remedy = Hint::new(text.into(), &Settings::default()).remedy;
            let flags = Vec::from_iter(remedy.iter().map(|it| format!("{}={}", it.name, it.text)));
            assert_eq!(flags.join(" "), expected);
        }
    }
}
