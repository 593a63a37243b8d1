//! Which lighting an input gets, and the flags of a finished still.

use crate::support::{Folder, Png};

/// A floor with a wall standing on it.
const CORNER: &str = "v -1 0 -1\nv 1 0 -1\nv 1 0 1\nv -1 0 1\nv -1 1 -1\nv 1 1 -1\n\
    f 4 3 2\nf 4 2 1\nf 1 2 6\nf 1 6 5\n";

fn render(folder: &Folder, words: &str) -> Png {
    let command = format!("render --size 64x48 -o out.png {words}");
    folder.selvage(&command).succeeds();
    Png::read(&folder.path("out.png"))
}

#[test]
fn only_a_scene_of_version_1_is_plain_unless_it_is_asked() {
    let folder = Folder::new();
    folder.write("corner.obj", CORNER);
    for version in [1, 2] {
        let scene = format!("version = {version}\n[[model]]\nfile = 'corner.obj'");
        folder.write(&format!("{version}.toml"), scene);
    }
    let pixels = |words: &str| Vec::from_iter(render(&folder, words).pixels());
    let (plain, occluded) = (pixels("1.toml"), pixels("2.toml"));
    assert!(plain != occluded);
    assert!(plain == pixels("corner.obj --lighting plain"));
    assert!(occluded == pixels("corner.obj"));
    assert!(occluded == pixels("1.toml --lighting occluded"));
}

#[test]
fn a_grounds_soft_shadow_shows_in_the_alpha_and_repeats() {
    let folder = Folder::new();
    folder.write("corner.obj", CORNER);
    let alphas = |flags: &str| {
        let view = "corner.obj --eye 4,5,-6 --transparent-background --samples 8 --tone-map agx";
        let picture = render(&folder, &format!("{view} {flags}"));
        Vec::from_iter(picture.pixels().map(|(x, y, _)| picture.rgba(x, y)[3]))
    };
    let (bare, grounded) = (alphas(""), alphas("--ground"));
    let is_shadow = |&(&bare, &grounded): &(&u8, &u8)| bare == 0 && (8..250).contains(&grounded);
    assert!(bare.iter().zip(&grounded).filter(is_shadow).count() > 50);
    assert_eq!(grounded, alphas("--ground"));
}
