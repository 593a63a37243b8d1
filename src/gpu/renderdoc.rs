//! Captures through RenderDoc's in-application API.

use std::ffi::CString;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::{fs, io};

use libloading::Library;
use renderdoc_sys::{RENDERDOC_API_1_4_1, eRENDERDOC_API_Version_1_4_1, pRENDERDOC_GetAPI};

use crate::{Error, Result, files};

const COMPLETE: &str = "RenderDoc fills in every function of the version that it grants";

/// The RenderDoc in this process, and the file that its captures go to.
pub struct RenderDoc {
    api: &'static RENDERDOC_API_1_4_1,
    output: PathBuf,
}

impl RenderDoc {
    /// Makes the Vulkan loader put RenderDoc's layer, which is implicit, into later instances.
    ///
    /// # Safety
    ///
    /// This changes the environment, so the process must have no other thread.
    pub unsafe fn enable_layer() {
        // SAFETY: the caller guarantees that there is no other thread.
        unsafe { std::env::set_var("ENABLE_VULKAN_RENDERDOC_CAPTURE", "1") };
    }

    /// Finds the layer that an instance has loaded.
    pub(super) fn attach(output: &Path) -> Result<Self> {
        let api = find_api().ok_or_else(|| {
            Error::file(
                output,
                "a capture needs RenderDoc, and its Vulkan layer was not found; install it \
                 (librenderdoc on Debian), or register yours with `renderdoccmd vulkanlayer --register`",
            )
        })?;
        // The viewer has its own capture key, and wants no overlay.
        // SAFETY: the key list is empty, and the masks are plain numbers.
        unsafe {
            api.SetCaptureKeys.expect(COMPLETE)(null_mut(), 0);
            api.MaskOverlayBits.expect(COMPLETE)(0, 0);
        }
        let output = output.to_owned();
        Ok(Self { api, output })
    }

    pub(super) fn capture<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let failed = |cause: io::Error| files::unwritable(&self.output, &cause);
        // RenderDoc picks the end of the name itself, so it gets a folder of its own.
        let folder = files::Temporary::folder_in(&std::env::temp_dir()).map_err(failed)?;
        let template = folder.path().join("selvage").into_os_string();
        let template = CString::new(template.into_encoded_bytes()).unwrap_or_default();
        // SAFETY: both members of the union are this function, which copies the string. Null
        // handles stand for the only device and window.
        unsafe {
            let set_template = self.api.__bindgen_anon_2.SetCaptureFilePathTemplate;
            set_template.expect(COMPLETE)(template.as_ptr());
            self.api.StartFrameCapture.expect(COMPLETE)(null_mut(), null_mut());
        }
        let value = work();
        // SAFETY: ends the capture begun above.
        let ended = unsafe { self.api.EndFrameCapture.expect(COMPLETE)(null_mut(), null_mut()) };
        let value = value?;

        let written = fs::read_dir(folder.path()).map_err(failed)?.next();
        let (1, Some(Ok(written))) = (ended, written) else {
            return Err(Error::device(format_args!(
                "{}: RenderDoc made no capture; check that the temporary folder has room",
                self.output.display()
            )));
        };
        let mut written = files::open(&written.path())?;
        files::write(&self.output, |file| io::copy(&mut written, file).map(drop))?;
        log::info!("wrote {}", self.output.display());
        Ok(value)
    }
}

fn find_api() -> Option<&'static RENDERDOC_API_1_4_1> {
    let library = Box::leak(Box::new(loaded_library()?));
    // SAFETY: this is the symbol's type in RenderDoc's header.
    let get_api = unsafe { library.get::<pRENDERDOC_GetAPI>(b"RENDERDOC_GetAPI\0") }.ok()?;
    let mut api = null_mut();
    // SAFETY: the pointer stays null, or is set to a table that lives as long as the leaked
    // library.
    unsafe {
        (*get_api)?(eRENDERDOC_API_Version_1_4_1, &mut api);
        api.cast::<RENDERDOC_API_1_4_1>().as_ref()
    }
}

/// Loading the library here would be no use: only the Vulkan loader can make it a layer.
#[cfg(target_os = "linux")]
fn loaded_library() -> Option<Library> {
    use libloading::os::unix;
    let flags = unix::RTLD_NOW | libc::RTLD_NOLOAD;
    // SAFETY: nothing is loaded, so no initialiser runs.
    let library = unsafe { unix::Library::open(Some("librenderdoc.so"), flags) };
    library.ok().map(Library::from)
}

#[cfg(windows)]
fn loaded_library() -> Option<Library> {
    let library = libloading::os::windows::Library::open_already_loaded("renderdoc.dll");
    library.ok().map(Library::from)
}

#[cfg(not(any(target_os = "linux", windows)))]
fn loaded_library() -> Option<Library> {
    None
}
