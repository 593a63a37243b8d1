//! Descriptor sets and their layouts.

use std::sync::Arc;

use ash::vk;

use super::device::Device;
use super::error::Context;
use super::faults::Call;
use super::{Access, Buffer, Image, Owned, Sampler};
use crate::Result;

#[derive(Clone, Copy, Debug)]
pub struct Binding {
    pub kind: vk::DescriptorType,
    pub count: u32,
    pub stages: vk::ShaderStageFlags,
}

impl Binding {
    /// A binding that is not an array.
    pub const fn new(kind: vk::DescriptorType, stages: vk::ShaderStageFlags) -> Self {
        Self {
            kind,
            count: 1,
            stages,
        }
    }
}

/// Clones share the object.
#[derive(Clone)]
pub struct SetLayout {
    handle: Arc<Owned<vk::DescriptorSetLayout>>,
    bindings: Arc<[Binding]>,
}

impl SetLayout {
    /// Bindings are numbered from 0 in the order given.
    pub fn new(device: &Arc<Device>, name: &str, bindings: &[Binding]) -> Result<Self> {
        let describe = |(binding, number): (&Binding, u32)| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(number)
                .descriptor_type(binding.kind)
                .descriptor_count(binding.count)
                .stage_flags(binding.stages)
        };
        let described: Vec<_> = bindings.iter().zip(0..).map(describe).collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&described);
        // SAFETY: `info` points at a local.
        let handle = unsafe { device.raw.create_descriptor_set_layout(&info, None) };
        Ok(Self {
            handle: Arc::new(Owned::new(device, name, handle)?),
            bindings: bindings.into(),
        })
    }

    pub fn raw(&self) -> vk::DescriptorSetLayout {
        self.handle.raw()
    }

    pub(super) fn bindings(&self) -> &[Binding] {
        &self.bindings
    }
}

#[derive(Clone, Copy)]
pub enum Descriptor<'a> {
    /// All of a uniform or storage buffer.
    Buffer(&'a Buffer),
    /// A sampled or a storage image, as its binding says.
    Image(&'a Image),
    Sampler(&'a Sampler),
    Combined(&'a Image, &'a Sampler),
}

/// A set with a pool of its own, so that it is freed like any other object.
pub struct DescriptorSet {
    raw: vk::DescriptorSet,
    pool: Owned<vk::DescriptorPool>,
    /// A set cannot be written once its layout is gone.
    layout: SetLayout,
}

impl DescriptorSet {
    /// `descriptors` fill the first element of bindings 0, 1, 2…; [`Self::write`] does the rest.
    pub fn new(layout: &SetLayout, name: &str, descriptors: &[Descriptor]) -> Result<Self> {
        let device = layout.handle.device();
        let size = |binding: &Binding| vk::DescriptorPoolSize {
            ty: binding.kind,
            descriptor_count: binding.count,
        };
        let sizes: Vec<_> = layout.bindings.iter().map(size).collect();
        let info = vk::DescriptorPoolCreateInfo::default()
            .max_sets(1)
            .pool_sizes(&sizes);
        // SAFETY: `info` points at a local.
        let pool = unsafe { device.raw.create_descriptor_pool(&info, None) };
        let pool = Owned::new(device, name, pool)?;

        let layouts = [layout.raw()];
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(pool.raw())
            .set_layouts(&layouts);
        // SAFETY: nothing else has the pool, which was sized for this set.
        let sets = unsafe { device.raw.allocate_descriptor_sets(&info) };
        let call = Call::Create(vk::ObjectType::DESCRIPTOR_SET);
        let raw = (device.faults.check(call, name).and(sets))
            .context(format_args!("create \"{name}\""))?[0];
        device.set_name(raw, name);

        let layout = layout.clone();
        let mut set = Self { raw, pool, layout };
        for (&descriptor, binding) in descriptors.iter().zip(0..) {
            set.write(binding, 0, descriptor);
        }
        Ok(set)
    }

    pub fn raw(&self) -> vk::DescriptorSet {
        self.raw
    }

    /// Only while no unfinished recording uses the set; otherwise make a new one.
    pub fn write(&mut self, binding: u32, element: u32, descriptor: Descriptor) {
        let kind = self.layout.bindings[binding as usize].kind;
        let access = match kind {
            vk::DescriptorType::STORAGE_IMAGE => Access::ShaderReadWrite,
            _ => Access::ShaderRead,
        };
        let mut buffer = [vk::DescriptorBufferInfo::default().range(vk::WHOLE_SIZE)];
        let mut image = [vk::DescriptorImageInfo::default().image_layout(access.layout())];
        if let Descriptor::Image(it) | Descriptor::Combined(it, _) = descriptor {
            image[0].image_view = it.view();
        }
        if let Descriptor::Sampler(it) | Descriptor::Combined(_, it) = descriptor {
            image[0].sampler = it.raw();
        }
        let write = vk::WriteDescriptorSet::default()
            .dst_set(self.raw)
            .dst_binding(binding)
            .dst_array_element(element)
            .descriptor_type(kind);
        let write = if let Descriptor::Buffer(it) = descriptor {
            buffer[0].buffer = it.raw();
            write.buffer_info(&buffer)
        } else {
            write.image_info(&image)
        };
        // SAFETY: `write` points at locals, and `&mut self` keeps other writers away.
        unsafe { self.pool.device().raw.update_descriptor_sets(&[write], &[]) };
    }
}
