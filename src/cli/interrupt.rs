//! Ctrl-C and its kin end the program at once, as they would anyway, but leave no temporary file.

use crate::files;

/// The process then dies of the signal, which is how a shell knows to stop its script too.
#[cfg(unix)]
pub fn watch() -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // What `nohup` or a shell's `&` has made this process ignore, it goes on ignoring.
    let is_heeded = |&signal: &libc::c_int| {
        // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only reads.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            action.sa_sigaction != libc::SIG_IGN
        }
    };
    let heeded = [SIGINT, SIGTERM, SIGHUP, SIGXFSZ]
        .into_iter()
        .filter(is_heeded);
    let mut signals = signal_hook::iterator::Signals::new(heeded)?;
    let wait = move || {
        // Past a limit on the size of files the write fails too, and is reported like any other.
        if let Some(signal) = signals.forever().find(|&it| it != SIGXFSZ) {
            files::abandon_all();
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    };
    let thread = std::thread::Builder::new().name("signals".to_owned());
    thread.spawn(wait).map(drop)
}

#[cfg(windows)]
pub fn watch() -> std::io::Result<()> {
    /// Windows runs this on a thread of its own. Not handling the event ends the process.
    extern "system" fn on_event(_: u32) -> windows_sys::core::BOOL {
        files::abandon_all();
        false.into()
    }
    // SAFETY: the handler is a function, so it outlives the process.
    match unsafe { windows_sys::Win32::System::Console::SetConsoleCtrlHandler(Some(on_event), 1) } {
        0 => Err(std::io::Error::last_os_error()),
        _ => Ok(()),
    }
}
