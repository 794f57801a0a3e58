//! The time to vectorize a page, from its file to an SVG. The page is the sample plan, repeated to fill it.
//!
//!     cargo bench --bench scans

#[path = "../examples/plan/sheet.rs"]
mod sheet;

use divan::Bencher;
use divan::counter::ItemsCount;

fn main() {
    divan::main();
}

/// A4, A2 and A0 at 300 dpi, as uncompressed TIFF.
#[divan::bench(args = [4, 2, 0], sample_size = 1, sample_count = 3)]
fn paper(bencher: Bencher, number: usize) {
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    let size = (2480 << ((4 - number) / 2), 3508 << ((4 - number) / 2));
    sheet::write(&folder.path().join("page.tif"), "GTiff", size).expect("the page can be written");
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_eaves"));
    command.args(["vectorize", "page.tif", "-o", "page.svg", "--force"]).current_dir(&folder);
    bencher
        .counter(ItemsCount::new(size.0 * size.1))
        .bench_local(|| assert!(command.output().is_ok_and(|output| output.status.success())));
}
