//! What the targets in `fuzz/` do with their input. None may panic or hang, whatever it is.

use std::path::{Path, PathBuf};

use crate::formats::{ExportOptions, Stroke, quantity, wkb};
use crate::project::{Options, Project};
use crate::raster::sidecar;

/// Each by the name of its target.
pub fn run(target: &str, bytes: &[u8]) {
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    let file = |name: &str| {
        std::fs::write(folder.path().join(name), bytes).expect("it can be written to");
        folder.path().join(name)
    };
    let (mut project, text) =
        (Project::blank(&Options::default()).expect("the options are sound"), String::from_utf8_lossy(bytes));
    match target {
        "strokes" => Stroke::read_all(file("strokes.json")).iter().flatten().for_each(|it| _ = project.draw(it)),
        "table" => _ = project.recognize(&file("table.csv"), None, bytes.len() % 2 == 1),
        "sketch" => _ = project.lift(&file("sketch.json")),
        "system" => _ = crate::Answer::to(&text, 2),
        "values" => {
            _ = (
                quantity::length(&text),
                quantity::angle(&text),
                quantity::place(&text),
                wkb::read(bytes),
                wkb::from_hex(&text),
                sidecar::transform(&file("world.tfw")),
            )
        }
        "project" => {
            let Ok(opened) = Project::open(database(folder.path(), &text)) else { return };
            project = opened;
            project.drawing.doc().problems();
            _ = project.draw(&Stroke::new(vec![[0.0, 0.0], [300.0, 200.0]]));
        }
        _ => panic!("there is no target {target}"),
    }
    _ = project.report();
    for name in ["out.svg", "out.dxf", "out.obj"] {
        _ = project.stage(&[folder.path().join(name)], &ExportOptions::default());
    }
}

/// A project file whose rows are the lines of a text: a kind, an id and a value, with tabs between.
fn database(folder: &Path, text: &str) -> PathBuf {
    let path = folder.join("project.eaves");
    let written = rusqlite::Connection::open(&path).and_then(|connection| {
        connection.execute_batch(
            "PRAGMA synchronous = OFF; PRAGMA application_id = 0x45415653; PRAGMA user_version = 3;
             BEGIN; CREATE TABLE record (kind TEXT, id INTEGER, value TEXT)",
        )?;
        for row in text.lines().filter_map(|line| <[&str; 3]>::try_from(Vec::from_iter(line.splitn(3, '\t'))).ok()) {
            connection.execute("INSERT INTO record VALUES (?, ?, ?)", row)?;
        }
        connection.execute_batch("COMMIT")
    });
    written.expect("SQLite takes any text");
    path
}

#[test]
fn seeds_and_findings_of_every_target_pass() {
    let mut count = 0;
    for target in Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/fuzz")).read_dir().unwrap().flatten() {
        for input in target.path().read_dir().unwrap().flatten() {
            println!("{}", input.path().display());
            run(&target.file_name().to_string_lossy(), &std::fs::read(input.path()).unwrap());
            count += 1;
        }
    }
    assert!(count >= 6);
}
