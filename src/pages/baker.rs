//! Threads that bake images while frames go on.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use super::Image;
use super::decode::Stop;
use crate::{Error, Result};

/// Each bake has serial stretches, and holds a few rows of pages.
const MAX_THREADS: usize = 4;

#[derive(Default)]
struct Queue(Mutex<VecDeque<Arc<Image>>>);

impl Queue {
    fn lock(&self) -> MutexGuard<'_, VecDeque<Arc<Image>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn pop(&self) -> Option<Arc<Image>> {
        self.lock().pop_front()
    }
}

/// Dropping it abandons the bakes that are under way.
pub struct Baker {
    queue: Arc<Queue>,
    stop: Stop,
    threads: Vec<JoinHandle<()>>,
}

impl Baker {
    /// Bakes `images` in order, but those that are `urgent` first.
    pub fn start(images: &[Arc<Image>], urgent: &[Arc<Image>]) -> Result<Self> {
        let mut baker = Self {
            queue: Arc::default(),
            stop: Stop::default(),
            threads: Vec::new(),
        };
        baker.queue.lock().extend(images.iter().cloned());
        baker.hurry(urgent);
        for _ in 0..(rayon::current_num_threads() / 2).clamp(1, MAX_THREADS) {
            let (queue, stop) = (baker.queue.clone(), baker.stop.clone());
            let work = move || {
                while let Some(image) = queue.pop() {
                    image.bake(&stop);
                }
            };
            let thread = thread::Builder::new().name("baker".to_owned()).spawn(work);
            baker.threads.push(thread.map_err(|cause| {
                Error::device(format_args!(
                    "cannot start a thread to bake textures: {cause}"
                ))
            })?);
        }
        Ok(baker)
    }

    /// Moves these images to the front, in this order.
    pub fn hurry(&self, urgent: &[Arc<Image>]) {
        let mut queue = self.queue.lock();
        for image in urgent.iter().rev() {
            if let Some(place) = queue.iter().position(|it| Arc::ptr_eq(it, image)) {
                queue.make_contiguous()[..=place].rotate_right(1);
            }
        }
    }
}

impl Drop for Baker {
    fn drop(&mut self) {
        self.queue.lock().clear();
        self.stop.raise();
        for thread in self.threads.drain(..) {
            // A thread that panicked has already said so.
            _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pages::testing::{generated, noise};
    use crate::pages::{Role, SampleKind};

    #[test]
    fn urgent_images_go_first_and_the_rest_keep_their_order() {
        let images = [1, 2, 3, 4].map(|width| {
            let source = generated(noise([width, 1], 1, SampleKind::U8));
            Arc::new(Image::open(&source, &Role::Data.into(), 1).unwrap())
        });
        let baker = Baker {
            queue: Arc::new(Queue(Mutex::new(images.clone().into()))),
            stop: Stop::default(),
            threads: Vec::new(),
        };
        baker.hurry(&[images[3].clone(), images[1].clone()]);
        let order = std::iter::from_fn(|| baker.queue.pop()).map(|it| it.shape().width);
        assert_eq!(Vec::from_iter(order), [4, 2, 1, 3]);
    }
}
