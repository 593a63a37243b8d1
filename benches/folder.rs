//! What inferring conventions adds to opening the head. It needs the corpus.
//!
//! `cargo bench --bench folder`. It fails if the folder takes 15% longer than the flags.

mod support;

use std::time::Instant;

use support::{HEAD_CAGE, HEAD_FOLDER, HEAD_HEIGHTS, Result, corpus, run, selvage};

const MOST_ADDED: f64 = 0.15;
/// The contenders take turns, and each one's best run counts.
const ROUNDS: usize = 9;

fn main() -> Result<()> {
    let Some(head) = corpus(HEAD_FOLDER) else {
        return Ok(());
    };
    let named = format!(
        "{HEAD_CAGE} --displacement {HEAD_HEIGHTS} --color Map-COL.jpg \
         --normal Infinite-Level_02_Tangent_SmoothUV.jpg"
    );
    // Of the commands that open everything, `bench` alone looks for no hints.
    let opening = |input: &str| format!("bench {input} --size 64x64 --still --count 1");
    let output = tempfile::tempdir()?;
    let picture = |input: &str| {
        let mut command = selvage(&head, &format!("render {input} --size 64x64 -o"));
        command.arg(output.path().join("head.png"));
        command
    };
    let mut contenders = [
        selvage(&head, &opening(&named)),
        selvage(&head, &opening(".")),
        picture(&named),
        picture("."),
    ];
    let mut best = [f64::INFINITY; 4];
    for _ in 0..ROUNDS {
        for (command, best) in contenders.iter_mut().zip(&mut best) {
            let start = Instant::now();
            run(command)?;
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    let [plain, inferred, hinted, rendered] = best;
    let added = inferred / plain - 1.0;
    println!(
        "flags {plain:.3} s, folder {inferred:.3} s: {:+.1}%",
        100.0 * added
    );
    println!("to a small picture: flags with hints {hinted:.3} s, folder {rendered:.3} s");
    match added < MOST_ADDED {
        true => Ok(()),
        false => Err("inference adds too much".into()),
    }
}
