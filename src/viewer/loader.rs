//! The thread that loads scenes, and between loads watches their files.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::thread::Scope;
use std::time::Duration;

use winit::event_loop::EventLoopProxy;

use super::recipe::Recipe;
use crate::Result;
use crate::files::{self, Stamps};
use crate::gpu::Gpu;
use crate::render::{Canvas, Forms, Renderer};
use crate::scene::{self, Scene};

/// Asking, unlike being told by the system, also works on network drives and across renames.
const WATCH_PERIOD: Duration = Duration::from_millis(250);

pub const STAGES: [&str; 3] = [
    "reading the files",
    "preparing surfaces and textures",
    "compiling shaders",
];

pub enum News {
    /// An index into [`STAGES`].
    Stage(usize),
    /// The outcome of the request with this number.
    Done(u64, Result<Box<(Scene, Renderer)>>),
    FilesChanged,
}

struct Request {
    number: u64,
    recipe: Recipe,
}

/// The thread ends once this is dropped and the current stage is over.
pub struct Loader {
    requests: Sender<Request>,
    latest: u64,
}

impl Loader {
    pub fn start<'a>(scope: &'a Scope<'a, '_>, gpu: Gpu, window: EventLoopProxy<News>) -> Self {
        let (sender, requests) = mpsc::channel();
        let worker = Worker {
            gpu,
            window,
            requests,
            next: None,
        };
        scope.spawn(|| worker.run());
        Self {
            requests: sender,
            latest: 0,
        }
    }

    /// Supersedes every earlier request.
    pub fn request(&mut self, recipe: &Recipe) {
        self.latest += 1;
        let (number, recipe) = (self.latest, recipe.clone());
        _ = self.requests.send(Request { number, recipe });
    }

    pub fn is_latest(&self, number: u64) -> bool {
        number == self.latest
    }
}

struct Worker {
    gpu: Gpu,
    window: EventLoopProxy<News>,
    requests: Receiver<Request>,
    next: Option<Request>,
}

impl Worker {
    fn run(mut self) {
        let (mut watched, mut changing) = (Stamps::default(), false);
        loop {
            let next = self.next.take();
            match next.map_or_else(|| self.requests.recv_timeout(WATCH_PERIOD), Ok) {
                Ok(request) => {
                    let mut read = Stamps::default();
                    let Some(outcome) = self.load(&request.recipe, &mut read).transpose() else {
                        continue;
                    };
                    // After a failure, the cure may be in any file of either scene.
                    if outcome.is_ok() {
                        watched = Stamps::default();
                    }
                    watched.extend(read);
                    self.tell(News::Done(request.number, outcome));
                }
                // A file that is still being written is left until it has been quiet for a period.
                Err(RecvTimeoutError::Timeout) => {
                    let was_changing = std::mem::replace(&mut changing, watched.refresh());
                    if was_changing && !changing {
                        self.tell(News::FilesChanged);
                    }
                }
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    /// `None` if the scene is no longer wanted.
    fn load(
        &mut self,
        recipe: &Recipe,
        read: &mut Stamps,
    ) -> Result<Option<Box<(Scene, Renderer)>>> {
        if !self.begin_stage(0) {
            return Ok(None);
        }
        let overrides = recipe.flags.parse()?;
        let mut scene = files::noting_reads(read, || scene::load(&recipe.input, &overrides))?;
        scene.map_files().iter().for_each(|path| read.add(path));
        if !self.begin_stage(1) {
            return Ok(None);
        }
        let mut renderer = Renderer::new(&self.gpu, &scene)?;
        if !self.begin_stage(2) {
            return Ok(None);
        }
        // The first frame builds the pipelines and fills the textures, and may fail at that.
        let canvas = Canvas::new(self.gpu.device(), [64, 64], Forms::Display)?;
        renderer.frame(&scene.pose(0.0, 1.0), &scene.settings, &canvas)?;
        renderer.wait()?;
        Ok(Some(Box::new((scene, renderer))))
    }

    /// Says whether to go on.
    fn begin_stage(&mut self, stage: usize) -> bool {
        match self.requests.try_recv() {
            Ok(request) => self.next = Some(request),
            Err(TryRecvError::Disconnected) => {}
            Err(TryRecvError::Empty) => {
                self.tell(News::Stage(stage));
                return true;
            }
        }
        false
    }

    fn tell(&self, news: News) {
        // The window may have closed.
        _ = self.window.send_event(news);
    }
}
