//! The thread that loads scenes, and between loads watches their files.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::thread::Scope;
use std::time::Duration;

use winit::event_loop::EventLoopProxy;

use super::preview::Preview;
use super::request::SceneRequest;
use crate::files::{self, Stamps};
use crate::gpu::Gpu;
use crate::render::{Canvas, Outputs, Renderer};
use crate::scene::Scene;
use crate::{Result, conventions};

/// Asking, unlike being told by the system, also works on network drives and across renames.
const WATCH_PERIOD: Duration = Duration::from_millis(250);

pub const STAGES: [&str; 3] = [
    "reading the files",
    "preparing surfaces and textures",
    "compiling shaders",
];

pub enum LoaderEvent {
    /// An index into [`STAGES`].
    Stage(usize),
    /// The outcome of the request with this number.
    Done(u64, Result<Box<(Scene, Renderer)>>),
    FilesChanged,
}

struct Job {
    number: u64,
    request: SceneRequest,
}

/// The thread ends once this is dropped and the current stage is over.
pub struct Loader {
    requests: Sender<Job>,
    latest: u64,
}

impl Loader {
    pub fn start<'a>(
        scope: &'a Scope<'a, '_>,
        gpu: Gpu,
        window: EventLoopProxy<LoaderEvent>,
    ) -> Self {
        let (sender, requests) = mpsc::channel();
        let worker = Worker {
            gpu,
            window,
            requests,
            next: None,
            preview: Preview::default(),
        };
        scope.spawn(|| worker.run());
        Self {
            requests: sender,
            latest: 0,
        }
    }

    /// Supersedes every earlier request.
    pub fn request(&mut self, request: &SceneRequest) {
        self.latest += 1;
        let (number, request) = (self.latest, request.clone());
        _ = self.requests.send(Job { number, request });
    }

    pub fn is_latest(&self, number: u64) -> bool {
        number == self.latest
    }
}

struct Worker {
    gpu: Gpu,
    window: EventLoopProxy<LoaderEvent>,
    requests: Receiver<Job>,
    next: Option<Job>,
    preview: Preview,
}

impl Worker {
    fn run(mut self) {
        let (mut watched, mut changing) = (Stamps::default(), false);
        loop {
            let next = self.next.take();
            match next.map_or_else(|| self.requests.recv_timeout(WATCH_PERIOD), Ok) {
                Ok(job) => {
                    let mut read = Stamps::default();
                    let Some(outcome) = self.load(&job.request, &mut read).transpose() else {
                        continue;
                    };
                    // After a failure, the cure may be in any file of either scene.
                    if outcome.is_ok() {
                        watched = Stamps::default();
                    }
                    watched.extend(read);
                    self.notify(LoaderEvent::Done(job.number, outcome));
                }
                // A file that is still being written is left until it has been quiet for a period.
                Err(RecvTimeoutError::Timeout) => {
                    let was_changing = std::mem::replace(&mut changing, watched.refresh());
                    if (was_changing && !changing) || self.preview.has_ended() {
                        self.notify(LoaderEvent::FilesChanged);
                    }
                }
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    /// `None` if the scene is no longer wanted.
    fn load(
        &mut self,
        request: &SceneRequest,
        read: &mut Stamps,
    ) -> Result<Option<Box<(Scene, Renderer)>>> {
        if !self.begin_stage(0) {
            return Ok(None);
        }
        let scene = files::noting_reads(read, || self.preview.load(request))?;
        scene.map_files().iter().for_each(|path| read.add(path));
        if !self.begin_stage(1) {
            return Ok(None);
        }
        let mut renderer = Renderer::new(&self.gpu, &scene)?;
        conventions::print_hints(&scene, &|material, slot| renderer.texture(material, slot));
        if !self.begin_stage(2) {
            return Ok(None);
        }
        // The first frame builds the pipelines and fills the textures, and may fail at that.
        let canvas = Canvas::new(self.gpu.device(), [64, 64], Outputs::Display)?;
        renderer.frame(&scene.pose(0.0, 1.0), &scene.settings, &canvas)?;
        renderer.wait()?;
        Ok(Some(Box::new((scene, renderer))))
    }

    /// Says whether to go on.
    fn begin_stage(&mut self, stage: usize) -> bool {
        match self.requests.try_recv() {
            Ok(job) => self.next = Some(job),
            Err(TryRecvError::Disconnected) => {}
            Err(TryRecvError::Empty) => {
                self.notify(LoaderEvent::Stage(stage));
                return true;
            }
        }
        false
    }

    fn notify(&self, event: LoaderEvent) {
        // The window may have closed.
        _ = self.window.send_event(event);
    }
}
