//! Frames of displaced surfaces. All the parts need the corpus.
//!
//! `cargo bench --bench surface [-- passes|adaptive|throughput|seams|lighting|descent|fit|deform]`

mod deform;
mod descent;
mod distance;
mod fit;
mod head;
#[path = "../support/mod.rs"]
mod support;

use head::Head;
use support::{HEAD_FOLDER, Result, corpus, is_wanted};

fn main() -> Result<()> {
    let Some(corpus) = corpus("") else {
        return Ok(());
    };
    let head = Head::new(&corpus.join(HEAD_FOLDER))?;
    let parts: [(_, &dyn Fn() -> Result<()>); _] = [
        ("passes", &|| head.passes()),
        ("adaptive", &|| head.adaptive()),
        ("throughput", &|| head.throughput()),
        ("seams", &|| head.seams()),
        ("lighting", &|| head.lighting(&corpus)),
        ("descent", &|| descent::descent(&corpus)),
        ("fit", &|| fit::fit(&corpus.join(HEAD_FOLDER))),
        ("deform", &|| deform::deform(&corpus.join(HEAD_FOLDER))),
    ];
    for (name, part) in parts.into_iter().filter(|(name, _)| is_wanted(name)) {
        println!("\n{name}");
        part()?;
    }
    Ok(())
}
