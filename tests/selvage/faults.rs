//! A device that fails, an output that cannot be written, and Ctrl-C.
//! Only a build with debug assertions takes injected faults.

use std::fs;

use crate::support::Folder;

const MODEL: &str =
    "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";
const RENDER: &str = "render square.obj --size 32x32 --msaa 1 --shading unlit --subdivision none";
const EARLIER: &str = "an earlier result";

/// A command of each kind that writes, and the file that it would replace.
fn writers() -> [(String, &'static str); 5] {
    [
        (format!("{RENDER} -o old.png"), "old.png"),
        (format!("{RENDER} --frames 0..2 -o old#.exr"), "old0.exr"),
        ("export square.obj -o old.ply".into(), "old.ply"),
        ("bake map.png -o old.svt".into(), "old.svt"),
        ("remap square.obj --to atlas -o .".into(), "scene.toml"),
    ]
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("square.obj", MODEL);
    folder.write_png("map.png", [16; 2], |x, y| [x as u8, y as u8, 0]);
    for (_, output) in writers() {
        folder.write(output, EARLIER);
    }
    folder
}

#[track_caller]
fn assert_untouched(folder: &Folder) {
    assert_eq!(folder.files(), self::folder().files());
    for (_, output) in writers() {
        assert_eq!(fs::read(folder.path(output)).unwrap(), EARLIER.as_bytes());
    }
}

#[test]
fn a_failing_device_gives_status_3_and_spares_the_old_output() {
    let folder = folder();
    for (fault, cause) in [
        ("out-of-memory:40:9999", "out of memory"),
        ("device-lost:5:5", "the device was lost"),
    ] {
        for (words, _) in &writers()[..3] {
            let command = folder.selvage(words).env("SELVAGE_TEST_FAULT", fault);
            let output = command.fails(3, cause);
            assert!(!output.stderr.contains("Validation"), "{}", output.stderr);
        }
    }
    assert_untouched(&folder);
}

#[test]
fn an_output_with_nowhere_to_go_is_refused_before_the_device_is_opened() {
    let folder = folder();
    let too_long = format!("{}.png", "n".repeat(300));
    for (output, cause) in [
        ("nowhere/a.png", "its folder does not exist"),
        ("square.obj/a.png", "square.obj/a.png: "),
        (&too_long, "cannot write it"),
    ] {
        let command = folder.selvage(RENDER).words("--device none -o").arg(output);
        command.fails(2, cause);
    }
    assert_untouched(&folder);

    fs::create_dir_all(folder.path("out/scene.toml")).unwrap();
    let remap = folder.selvage("remap square.obj --to atlas -o out");
    remap.fails(2, "this is a folder");
    assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 1);
}

#[cfg(unix)]
mod unix {
    use std::io::{self, BufRead, BufReader, Read};
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::{Child, ChildStderr, Command, Stdio};

    use libc::{SIGHUP, SIGINT, SIGKILL, SIGTERM, c_int};

    use super::*;
    use crate::support::{Png, Selvage};

    /// On the size of a file, which stands in for a full disk.
    const LIMIT: libc::rlimit = libc::rlimit {
        rlim_cur: 50,
        rlim_max: 50,
    };

    /// Runs a command until `output` is written but not yet in place.
    fn stall(command: Selvage, output: &str) -> (Child, BufReader<ChildStderr>) {
        let mut command = command.env("SELVAGE_TEST_STALL", output).0;
        let mut child = command
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stderr = BufReader::new(child.stderr.take().unwrap());
        let mut lines = (&mut stderr).lines();
        assert!(
            lines.any(|line| line.unwrap().contains("stalled")),
            "{command:?}"
        );
        (child, stderr)
    }

    #[test]
    fn a_disk_that_fills_midway_gives_status_2_and_spares_the_old_output() {
        let folder = folder();
        // SAFETY: the limit is a valid structure.
        let set_limit = || match unsafe { libc::setrlimit(libc::RLIMIT_FSIZE, &LIMIT) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        };
        for (words, _) in &writers()[3..] {
            let mut command = folder.selvage(words);
            // SAFETY: it makes one system call, which is safe after a fork.
            unsafe { command.0.pre_exec(set_limit) };
            command.fails(2, "cannot write it");
            assert_untouched(&folder);
        }
    }

    /// The limit comes only after the first frame, because Mesa 25 cannot start under it.
    #[test]
    #[cfg(target_os = "linux")]
    fn a_sequence_that_fills_the_disk_keeps_its_whole_frames() {
        let folder = folder();
        let command = folder.selvage(RENDER).words("--frames 0..2 -o new#.png");
        let (mut child, stderr) = stall(command, "new0.png");
        let (id, old) = (child.id() as libc::pid_t, std::ptr::null_mut());
        // SAFETY: the limit is a valid structure, and the old one is not asked for.
        let status = unsafe { libc::prlimit(id, libc::RLIMIT_FSIZE, &LIMIT, old) };
        assert_eq!(status, 0);
        assert_eq!(child.wait().unwrap().code(), Some(2));
        assert!(
            io::read_to_string(stderr)
                .unwrap()
                .contains("error: new1.png: cannot write it")
        );
        Png::read(&folder.path("new0.png"));
        fs::remove_file(folder.path("new0.png")).unwrap();
        assert_untouched(&folder);
    }

    /// Sends `signals` to a stalled command, and returns the one that it died of. If there are
    /// several, it starts as `nohup` would start it.
    fn interrupt(folder: &Folder, words: &str, output: &str, signals: &[c_int]) -> Option<c_int> {
        let mut command = folder.selvage(words);
        let on_hangup = match signals.len() {
            1 => libc::SIG_DFL,
            _ => libc::SIG_IGN,
        };
        // SAFETY: it makes two system calls, which are safe after a fork.
        unsafe {
            command.0.pre_exec(move || {
                libc::signal(SIGINT, libc::SIG_DFL);
                libc::signal(SIGHUP, on_hangup);
                Ok(())
            })
        };
        let (mut child, _stderr) = stall(command, output);
        // Waiting would close it, and so end the stall.
        let _stdin = child.stdin.take();
        for &signal in signals {
            // SAFETY: the child has not been waited for, so the id is still its own.
            unsafe { libc::kill(child.id() as libc::pid_t, signal) };
        }
        child.wait().unwrap().signal()
    }

    #[test]
    fn an_interrupted_command_dies_of_the_signal_and_leaves_nothing() {
        let folder = folder();
        let signals = [SIGINT, SIGINT, SIGTERM, SIGHUP, SIGINT];
        for ((words, output), signal) in writers().into_iter().zip(signals) {
            assert_eq!(interrupt(&folder, &words, output, &[signal]), Some(signal));
            assert_untouched(&folder);
        }

        let [_, (sequence, _), _, (bake, baked), _] = writers();
        let died_of = interrupt(&folder, &bake, baked, &[SIGHUP, SIGTERM]);
        assert_eq!(died_of, Some(SIGTERM));
        assert_untouched(&folder);

        let sequence = sequence.replace("old#.exr", "new#.png");
        interrupt(&folder, &sequence, "new1.png", &[SIGINT]);
        Png::read(&folder.path("new0.png"));
        fs::remove_file(folder.path("new0.png")).unwrap();
        assert_untouched(&folder);

        // Nothing can tidy up after this one, which shows that there was something to tidy.
        interrupt(&folder, &bake, baked, &[SIGKILL]);
        assert!(folder.files()[0].ends_with(".part"));
    }

    #[test]
    fn a_link_or_a_pipe_is_written_through_and_not_replaced() {
        let folder = folder();
        std::os::unix::fs::symlink("old.png", folder.path("link.png")).unwrap();
        let pipe = folder.path("pipe");
        assert!(
            Command::new("mkfifo")
                .arg(&pipe)
                .status()
                .unwrap()
                .success()
        );
        // Open at both ends, so that neither side waits for the other.
        let mut reader = fs::File::options()
            .read(true)
            .write(true)
            .open(&pipe)
            .unwrap();
        let command = folder.selvage(RENDER).words("-o link.png --stats pipe");
        command.succeeds();
        assert!(folder.path("link.png").is_symlink() && !pipe.is_file());
        assert_eq!(Png::read(&folder.path("old.png")).size(), [32; 2]);
        let mut start = [0];
        reader.read_exact(&mut start).unwrap();
        assert_eq!(&start, b"{");
    }
}
