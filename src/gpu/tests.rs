use ash::vk;

use super::access::History;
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
    assert!(messages[0].contains("READ-AFTER-WRITE"), "{messages:?}");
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
    let mut history = History::default();
    let mut waits_for = |access| history.advance(access, None).map(|it| it.before.stages);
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
    let choose = |wanted| adapter::best(&devices, wanted).map_err(|error| error.to_string());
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
