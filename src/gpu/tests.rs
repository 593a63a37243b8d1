use ash::vk;

use super::access::AccessState;
use super::*;

fn buffer(gpu: &Gpu, location: Location) -> Buffer {
    Buffer::new(gpu.device(), "test", 64, Default::default(), location).unwrap()
}

#[test]
fn validation_catches_a_read_that_no_barrier_separates_from_a_write() {
    let gpu = testing::gpu();
    let (from, to) = (
        buffer(&gpu, Location::Device),
        buffer(&gpu, Location::Device),
    );
    Commands::run(gpu.device(), "hazard", |commands| {
        commands.pass("write", &[], |commands| commands.fill(&from, 7));
        let (api, region) = (&gpu.device().raw, vk::BufferCopy::default().size(64));
        // SAFETY: valid but for the missing barrier, and nothing reads the result.
        unsafe { api.cmd_copy_buffer(commands.raw(), from.raw(), to.raw(), &[region]) };
        Ok(())
    })
    .unwrap();
    let messages = gpu.validation_log().take();
    assert_eq!(messages.len(), 1, "{messages:?}");
    let message = messages[0].replace('_', "-");
    assert!(message.contains("READ-AFTER-WRITE"), "{message}");
}

#[test]
fn named_accesses_order_the_same_work_and_passes_are_timed() {
    let gpu = testing::gpu();
    let (from, to) = (
        buffer(&gpu, Location::Device),
        buffer(&gpu, Location::Readback),
    );
    let mut commands = Commands::new(gpu.device(), "test").unwrap();
    commands.begin().unwrap();
    commands.pass("write", &[], |commands| commands.fill(&from, 7));
    commands.pass("read", &[], |commands| commands.copy_buffer(&from, &to));
    commands.barrier(&[to.used_as(Access::HostRead)]);
    commands.submit().unwrap();
    commands.wait().unwrap();
    assert_eq!(to.read::<u32>(), [7; 16]);
    let names: Vec<_> = commands.pass_stats().iter().map(|pass| pass.name).collect();
    assert_eq!(names, ["write", "read"]);
}

#[test]
fn a_dropped_buffer_lives_until_its_recording_has_finished() {
    let gpu = testing::gpu();
    let device = gpu.device();
    Commands::run(device, "outer", |commands| {
        commands.fill(&buffer(&gpu, Location::Device), 1);
        Commands::run(device, "begun later, finished sooner", |_| Ok(()))?;
        assert!(device.allocated_bytes() >= 64);
        Ok(())
    })
    .unwrap();
    assert_eq!(device.allocated_bytes(), 0);
}

#[test]
fn an_upload_of_several_batches_arrives_whole() {
    let gpu = testing::gpu();
    let data: Vec<u32> = (0..5_000_000).collect();
    let mut uploader = Uploader::new(gpu.device()).unwrap();
    let uploaded = uploader.buffer("data", Default::default(), &data).unwrap();
    uploader.finish().unwrap();
    let (size, usage) = (uploaded.size(), Default::default());
    let copy = Buffer::new(gpu.device(), "copy", size, usage, Location::Readback).unwrap();
    Commands::run(gpu.device(), "read back", |commands| {
        commands.copy_buffer(&uploaded, &copy);
        commands.barrier(&[copy.used_as(Access::HostRead)]);
        Ok(())
    })
    .unwrap();
    assert!(copy.read::<u32>() == data);
}

#[test]
fn only_hazards_get_a_barrier() {
    use vk::PipelineStageFlags2 as Stage;
    let mut state = AccessState::default();
    let mut waits_for = |access| state.advance(access, None).map(|it| it.before.stages);
    assert_eq!(waits_for(Access::TransferWrite), None);
    assert_eq!(waits_for(Access::FragmentRead), Some(Stage::ALL_TRANSFER));
    assert_eq!(waits_for(Access::FragmentRead), None);
    assert_eq!(waits_for(Access::HostRead), Some(Stage::ALL_TRANSFER));
    assert_eq!(
        waits_for(Access::ComputeReadWrite),
        Some(Stage::ALL_TRANSFER | Stage::FRAGMENT_SHADER | Stage::HOST)
    );
    assert_eq!(
        waits_for(Access::ComputeReadWrite),
        Some(Stage::COMPUTE_SHADER)
    );
    assert_eq!(waits_for(Access::FragmentRead), Some(Stage::COMPUTE_SHADER));
}

#[test]
fn the_choice_of_device_says_why_one_was_passed_over() {
    let real = list_devices().unwrap().swap_remove(0);
    let device = |index, name: &str, kind, missing: &[&str]| DeviceInfo {
        index,
        name: name.to_owned(),
        kind,
        missing: missing.iter().map(|&it| it.to_owned()).collect(),
        ..real.clone()
    };
    let devices = [
        &device(0, "Soft", "software", &[]),
        &device(1, "Old Card", "discrete", &["Vulkan 1.2"]),
        &device(2, "Chip", "integrated", &[]),
    ];
    let choose = |wanted| adapter::best_device(&devices, wanted).map_err(|error| error.to_string());
    assert_eq!(choose(None), Ok(2));
    assert_eq!(choose(Some("0")), Ok(0));
    assert_eq!(choose(Some("SOFT")), Ok(0));
    assert!(
        choose(Some("card"))
            .unwrap_err()
            .contains("Old Card lacks Vulkan 1.2")
    );
    assert!(
        choose(Some("7"))
            .unwrap_err()
            .contains("0: Soft; 1: Old Card; 2: Chip")
    );
}

#[test]
fn a_recording_that_is_never_waited_for_holds_nothing_up() {
    let gpu = testing::gpu();
    let device = gpu.device();
    let mut forgotten = Commands::new(device, "forgotten").unwrap();
    forgotten.begin().unwrap();
    forgotten.fill(&buffer(&gpu, Location::Device), 1);
    forgotten.submit().unwrap();
    assert!(device.allocated_bytes() >= 64);
    Commands::run(device, "later", |_| Ok(())).unwrap();
    assert_eq!(device.allocated_bytes(), 0);
}

#[test]
fn an_allocation_that_fails_is_tried_again_once_dropped_objects_are_freed() {
    let gpu = testing::gpu();
    let device = gpu.device();
    let mut running = Commands::new(device, "running").unwrap();
    running.begin().unwrap();
    running.fill(&buffer(&gpu, Location::Device), 1);
    running.submit().unwrap();
    let room = device.allocated_bytes();
    device.faults.set_hook(move |call, _| match call {
        testing::Call::Allocate(total) if total > room => Err(call.failure()),
        _ => Ok(()),
    });
    let mut second = buffer(&gpu, Location::Upload);
    second.write(0, &[7_u32; 16]);
    let third = Buffer::new(device, "third", 64, Default::default(), Location::Device);
    assert!(third.is_err_and(|error| error.is_out_of_memory()));
}

#[test]
fn sparse_binds_and_presentation_may_have_families_of_their_own() {
    use vk::QueueFlags as Flags;
    let general = Flags::GRAPHICS | Flags::COMPUTE;
    let choose = |offered: &[Flags], presents| {
        queues::QueueFamilies::choose(offered, presents)
            .map(|it| (it.graphics, it.sparse, it.opened))
    };
    let apart = [
        Flags::COMPUTE,
        general,
        Flags::VIDEO_DECODE_KHR,
        Flags::SPARSE_BINDING,
    ];
    assert_eq!(choose(&apart, false), Some((1, Some(3), vec![1, 3])));
    assert_eq!(choose(&apart, true), Some((1, Some(3), vec![1, 0, 3])));
    let together = [Flags::SPARSE_BINDING, general | Flags::SPARSE_BINDING];
    assert_eq!(choose(&together, false), Some((1, Some(0), vec![1, 0])));
    assert_eq!(choose(&[general], true), Some((0, None, vec![0])));
    assert_eq!(choose(&[Flags::COMPUTE], false), None);
}

#[test]
fn sparse_binds_leave_the_graphics_queue_on_each_driver_that_allows_it() {
    use vk::QueueFlags as Flags;
    let (transfer, sparse) = (Flags::TRANSFER, Flags::SPARSE_BINDING);
    let compute = Flags::COMPUTE | transfer;
    let general = Flags::GRAPHICS | compute;
    let (decode, encode) = (Flags::VIDEO_DECODE_KHR, Flags::VIDEO_ENCODE_KHR);
    let binding = |families: &[Flags]| Vec::from_iter(families.iter().map(|&it| it | sparse));
    let nvidia = [
        general,
        transfer,
        compute,
        transfer | decode,
        transfer | encode,
    ];
    let drivers = [
        ("NVIDIA", binding(&nvidia), Some(1)),
        ("AMD", binding(&[general, compute, transfer]), Some(2)),
        (
            "RADV",
            vec![general, compute, decode, encode, sparse],
            Some(4),
        ),
        ("older RADV", binding(&[general, compute]), Some(1)),
        ("ANV", vec![general | sparse, decode], Some(0)),
        ("lavapipe", vec![general | sparse], Some(0)),
        ("MoltenVK", vec![general; 4], None),
    ];
    for (driver, offered, expected) in drivers {
        let chosen = queues::QueueFamilies::choose(&offered, false).unwrap();
        assert_eq!((chosen.graphics, chosen.sparse), (0, expected), "{driver}");
        let second = expected.filter(|&family| family != 0);
        assert_eq!(chosen.opened[1..], *second.as_slice(), "{driver}");
    }
}

#[test]
fn metals_limits_are_enough_and_what_is_lacking_is_named() {
    let mut features = features::Features::default();
    for (_, feature) in requirements::FEATURES {
        *feature(&mut features) = vk::TRUE;
    }
    let subset = vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default()
        .shader_sample_rate_interpolation_functions(true);
    features.portability = Some(subset.mutable_comparison_samplers(true));
    let metal = vk::PhysicalDeviceLimits::default()
        .max_bound_descriptor_sets(8)
        .max_per_stage_descriptor_samplers(16)
        .max_per_stage_descriptor_sampled_images(128)
        .max_per_stage_descriptor_storage_buffers(31)
        .max_per_stage_descriptor_uniform_buffers(31)
        .max_per_stage_descriptor_storage_images(8);
    let depth = vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT;
    assert_eq!(requirements::missing(features, &metal, depth), [""; 0]);

    features.portability = Some(subset);
    let few = metal.max_per_stage_descriptor_storage_buffers(4);
    assert_eq!(
        requirements::missing(features, &few, Default::default()),
        [
            "shadow samplers",
            "32-bit float depth",
            "24 storage buffers a stage"
        ]
    );
}

#[test]
fn a_layout_above_the_stated_requirements_is_noticed() {
    let gpu = testing::gpu();
    let samplers = |count, stages| {
        let binding = Binding {
            count,
            ..Binding::new(vk::DescriptorType::COMBINED_IMAGE_SAMPLER, stages)
        };
        SetLayout::new(gpu.device(), "test", &[binding]).unwrap()
    };
    let most = samplers(16, vk::ShaderStageFlags::FRAGMENT);
    let elsewhere = samplers(1, vk::ShaderStageFlags::VERTEX);
    let everywhere = samplers(1, vk::ShaderStageFlags::ALL);
    assert_eq!(pipeline::exceeded_limit(&[&most, &elsewhere]), None);
    assert_eq!(
        pipeline::exceeded_limit(&[&most, &everywhere]),
        Some("samplers")
    );
    assert_eq!(pipeline::exceeded_limit(&[&elsewhere; 6]), Some("sets"));
}
