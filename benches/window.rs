//! The real window under Xvfb: a huge image without overviews, and panning over 10,000 buildings.
//!
//!     cargo bench --bench window [-- IMAGE]
//!
//! Without an image, one of 40,000 × 40,000 pixels is made from the sample first, which takes a minute or two.

#[cfg(target_os = "linux")]
#[path = "../tests/support/mod.rs"]
mod support;

#[cfg(not(target_os = "linux"))]
fn main() {
    eprintln!("this benchmark needs Xvfb, and so Linux");
}

#[cfg(target_os = "linux")]
fn main() {
    let desk = support::desk::Desk::new();
    let given = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    linux::huge_image(&desk, &given.unwrap_or_else(|| linux::enlarged_sample(&desk)));
    linux::town(&desk);
}

#[cfg(target_os = "linux")]
mod linux {
    use std::time::{Duration, Instant};

    use gdal::raster::RasterCreationOptions;
    use gdal::{Dataset, DriverManager};
    use kurbo::Point;

    use crate::support::desk::{Desk, Process, drag};
    use crate::support::{hand::Hand, sample};

    const BACKENDS: [&str; 2] = ["wgpu", "tiny-skia"];

    pub fn enlarged_sample(desk: &Desk) -> String {
        let band = |number| {
            format!(
                "<VRTRasterBand dataType='Byte'><SimpleSource><SourceFilename>{}</SourceFilename>\
                 <SourceBand>{number}</SourceBand><SrcRect xOff='0' yOff='0' xSize='1500' ySize='1050'/>\
                 <DstRect xOff='0' yOff='0' xSize='40000' ySize='40000'/></SimpleSource></VRTRasterBand>",
                sample("village.tif")
            )
        };
        let enlarged = format!(
            "<VRTDataset rasterXSize='40000' rasterYSize='40000'>{}</VRTDataset>",
            [1, 2, 3].map(band).concat()
        );
        let options =
            RasterCreationOptions::from_iter(["TILED=YES", "COMPRESS=JPEG", "PHOTOMETRIC=YCBCR", "BIGTIFF=YES"]);
        let driver = DriverManager::get_driver_by_name("GTiff").unwrap();
        Dataset::open(enlarged).unwrap().create_copy(&driver, desk.folder.path("huge.tif"), &options).unwrap();
        "huge.tif".into()
    }

    fn peak_megabytes(window: &Process) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", window.0.id())).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        peak.trim().trim_end_matches(" kB").parse::<u64>().unwrap() / 1024
    }

    /// Pans to and fro faster than the screen can follow, and gives the median time between two frames.
    fn frame_time(desk: &Desk) -> Duration {
        let path = Vec::from_iter((0..700).map(|step| [380.0 + f64::from((step % 300 - 150_i32).abs() * 2), 400.0]));
        let mut pan = desk.start_xdotool(&drag(2, &path));
        let (mut shown, mut frames) = (desk.row(433), Vec::new());
        while pan.0.try_wait().unwrap().is_none() {
            let row = desk.row(433);
            if std::mem::replace(&mut shown, row) != shown {
                frames.push(Instant::now());
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        let mut gaps: Vec<Duration> = frames.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort();
        gaps[gaps.len() / 2]
    }

    pub fn huge_image(desk: &Desk, image: &str) {
        for backend in BACKENDS {
            let overviews = desk.folder.path(".cache/eaves/overviews");
            _ = std::fs::remove_dir_all(&overviews);
            let start = Instant::now();
            let window = desk.open(backend, &[image]);
            let (first, frame) = (start.elapsed(), frame_time(desk));
            while !overviews.exists() {
                std::thread::sleep(Duration::from_millis(100));
            }
            let whole = start.elapsed();
            desk.xdotool(&"key plus sleep 0.7 ".repeat(10));
            frame_time(desk);
            let peak = peak_megabytes(&window);
            println!(
                "huge image, {backend}: first picture {first:.2?}, a frame meanwhile {frame:.0?}, overview {whole:.0?}, {peak} MB"
            );
        }
    }

    pub fn town(desk: &Desk) {
        let mut hand = Hand::new(1, 2.0, 16.0);
        let house = |at: i32| {
            let corner = Point::new(15.0 * f64::from(at % 100), 10.5 * f64::from(at / 100));
            hand.round(&[(0.0, 0.0), (10.0, 0.0), (10.0, 7.0), (0.0, 7.0)].map(|offset| corner + offset))
        };
        desk.folder
            .write("town.json", serde_json::json!({ "strokes": Vec::from_iter((0..10_000).map(house)) }).to_string());
        desk.folder.succeed(&[
            "trace",
            "town.json",
            "--image",
            &sample("village.tif"),
            "--no-snap",
            "-o",
            "town.eaves",
        ]);
        for backend in BACKENDS {
            let bare = (desk.open(backend, &[&sample("village.tif")]), frame_time(desk)).1;
            let window = desk.open(backend, &["town.eaves"]);
            let all = frame_time(desk);
            desk.xdotool(&"key plus sleep 0.5 ".repeat(6));
            let (near, peak) = (frame_time(desk), peak_megabytes(&window));
            println!(
                "a frame, {backend}: no buildings {bare:.0?}, all 10,000 {all:.0?}, zoomed in {near:.0?}, {peak} MB"
            );
        }
    }
}
