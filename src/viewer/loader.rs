//! The thread that loads scenes, and between loads watches their files.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::thread::Scope;
use std::time::Duration;

use super::background::Wake;
use super::preview::Preview;
use super::request::SceneRequest;
use crate::files::{self, Stamps};
use crate::gpu::Gpu;
use crate::render::{Canvas, Outputs, Renderer};
use crate::scene::Scene;
use crate::{Result, conventions, warnings};

/// Asking, unlike being told by the system, also works on network drives and across renames.
const WATCH_PERIOD: Duration = Duration::from_millis(250);

pub const STAGES: [&str; 3] = [
    "reading the files",
    "preparing surfaces and textures",
    "compiling shaders",
];

/// A scene that is ready to draw.
pub struct Prepared {
    pub scene: Scene,
    pub renderer: Renderer,
}

pub enum Job {
    Load(Box<SceneRequest>),
    /// Makes a scene to compare with. Its files are not watched.
    Derive(Box<dyn FnOnce() -> Result<Scene> + Send>),
}

pub enum LoaderEvent {
    /// An index into [`STAGES`].
    Stage(usize),
    /// The outcome of a [`Job::Load`], and its warnings.
    Loaded(Result<Box<Prepared>>, Vec<String>),
    Derived(Result<Box<Prepared>>),
    FilesChanged,
    /// The maps that the scene went without are baked.
    PreviewEnded,
}

/// The thread ends once this is dropped and the current stage is over.
pub struct Loader {
    jobs: Sender<Job>,
    /// Each with the number of jobs that had been taken up.
    events: Receiver<(u64, LoaderEvent)>,
    requested: u64,
}

impl Loader {
    pub fn start<'a>(scope: &'a Scope<'a, '_>, gpu: Gpu, wake: Wake) -> Self {
        let ((jobs, job_receiver), (event_sender, events)) = (mpsc::channel(), mpsc::channel());
        let worker = Worker {
            gpu,
            wake,
            jobs: job_receiver,
            events: event_sender,
            next: None,
            taken: 0,
            preview: Preview::default(),
        };
        scope.spawn(|| worker.run());
        Self {
            jobs,
            events,
            requested: 0,
        }
    }

    /// Supersedes every earlier job.
    pub fn request(&mut self, job: Job) {
        self.requested += 1;
        _ = self.jobs.send(job);
    }

    /// What became of superseded jobs is left out.
    pub fn next_event(&self) -> Option<LoaderEvent> {
        let mut events = self.events.try_iter();
        let is_current = |(job, event): &(u64, LoaderEvent)| {
            *job == self.requested
                || matches!(event, LoaderEvent::FilesChanged | LoaderEvent::PreviewEnded)
        };
        events.find(is_current).map(|it| it.1)
    }
}

struct Worker {
    gpu: Gpu,
    wake: Wake,
    jobs: Receiver<Job>,
    events: Sender<(u64, LoaderEvent)>,
    next: Option<Job>,
    taken: u64,
    preview: Preview,
}

impl Worker {
    fn run(mut self) {
        let (mut watched, mut changing) = (Stamps::default(), false);
        loop {
            let next = self.next.take();
            match next.map_or_else(|| self.jobs.recv_timeout(WATCH_PERIOD), Ok) {
                Ok(job) => self.work_on(job, &mut watched),
                // A file that is still being written is left until it has been quiet for a period.
                Err(RecvTimeoutError::Timeout) => {
                    let was_changing = std::mem::replace(&mut changing, watched.refresh());
                    if was_changing && !changing {
                        self.notify(LoaderEvent::FilesChanged);
                    } else if self.preview.has_ended() {
                        self.notify(LoaderEvent::PreviewEnded);
                    }
                }
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn work_on(&mut self, job: Job, watched: &mut Stamps) {
        self.taken += 1;
        // Those of a job that was cut short.
        warnings::take();
        match job {
            Job::Load(request) => {
                let mut read = Stamps::default();
                let load = |preview: &mut Preview| {
                    let scene = files::noting_reads(&mut read, || preview.load(&request))?;
                    scene.map_files().iter().for_each(|path| read.add(path));
                    Ok(scene)
                };
                let Some(outcome) = self.prepare(load).transpose() else {
                    return;
                };
                // After a failure, the cure may be in any file of either scene.
                if let Ok(loaded) = &outcome {
                    *watched = Stamps::default();
                    let texture = |material, slot| loaded.renderer.texture(material, slot);
                    conventions::print_hints(&loaded.scene, &texture);
                }
                watched.extend(read);
                self.notify(LoaderEvent::Loaded(outcome, warnings::take()));
            }
            Job::Derive(make) => {
                if let Some(outcome) = self.prepare(|_| make()).transpose() {
                    warnings::take();
                    self.notify(LoaderEvent::Derived(outcome));
                }
            }
        }
    }

    /// `None` if the scene is no longer wanted.
    fn prepare(
        &mut self,
        make: impl FnOnce(&mut Preview) -> Result<Scene>,
    ) -> Result<Option<Box<Prepared>>> {
        if !self.begin_stage(0) {
            return Ok(None);
        }
        let scene = make(&mut self.preview)?;
        if !self.begin_stage(1) {
            return Ok(None);
        }
        let mut renderer = Renderer::new(&self.gpu, &scene)?;
        if !self.begin_stage(2) {
            return Ok(None);
        }
        // The first frame builds the pipelines and fills the textures, and may fail at that.
        let canvas = Canvas::new(self.gpu.device(), [64, 64], Outputs::Display)?;
        renderer.frame(&scene.pose(0.0, 1.0), &scene.settings, &canvas)?;
        renderer.wait()?;
        Ok(Some(Box::new(Prepared { scene, renderer })))
    }

    /// Says whether to go on.
    fn begin_stage(&mut self, stage: usize) -> bool {
        match self.jobs.try_recv() {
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
        _ = self.events.send((self.taken, event));
        (self.wake)();
    }
}
