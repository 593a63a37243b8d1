//! The examples that end each command's `--help`.

use clap::Command;

const EXAMPLES: &str = "\
view head.obj --displacement height.exr
view scene.toml --capture frame.rdc
render head.obj --displacement height.exr --color 'skin.<UDIM>.png' -o head.png
render head.obj --orbit 4 --frames 0..95 -o turn_####.png
render demo:seams -o seams.png --capture seams.rdc
export head.obj --displacement height.exr --tess-level 16 -o head.ply
verify head.obj --displacement height.exr
verify scene.toml --threshold 0.001 --json
verify scene.toml --sculpt head_high.obj --sculpt-threshold 0.002
fit head.obj --displacement height.exr --sculpt head_high.obj -o head.toml
bake earth.tif -o earth.svt
envmap courtyard.exr --to cube -o cross.exr
envmap ball.hdr --from sphere --to equirect -o panorama.exr
remap head.obj --color skin.png --to atlas -o remapped
bench scene.toml --json > before.json
bench scene.toml --baseline before.json --threshold 5
test scenes --update
test scenes --filter skin -o report
info
info --self-test
info head.obj --json
completions bash > ~/.local/share/bash-completion/completions/selvage
completions fish > ~/.config/fish/completions/selvage.fish";

fn of(command: &Command) -> impl Iterator<Item = &'static str> {
    let lines = EXAMPLES.lines();
    lines.filter(|line| line.split(' ').next() == Some(command.get_name()))
}

/// Puts the command's examples ahead of whatever else follows its options.
pub fn add(command: Command) -> Command {
    let lines: String = of(&command).map(|it| format!("\n  selvage {it}")).collect();
    let rest = command.get_after_help().map(|rest| format!("\n\n{rest}"));
    command.after_help(format!("Examples:{lines}{}", rest.unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use super::*;
    use crate::cli::Cli;

    #[test]
    fn every_command_has_examples_that_parse() {
        for command in Cli::command().get_subcommands() {
            assert!(of(command).count() > 0, "{command} has no example");
            for example in of(command) {
                let words = example.split(' ').take_while(|&word| word != ">");
                let parsed = Cli::try_parse_from(["selvage"].into_iter().chain(words));
                assert_eq!(parsed.err().map(|error| error.to_string()), None);
            }
        }
    }
}
