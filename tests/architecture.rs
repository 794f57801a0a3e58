//! The modules use each other as `docs/architecture.md` says.

use std::path::{Path, PathBuf};

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match path.read_dir() {
        _ if path.file_stem().is_some_and(|it| it == "tests") => Vec::new(),
        Ok(entries) => entries.flatten().flat_map(|it| sources(it.path())).collect(),
        Err(_) if path.extension().is_some_and(|it| it != "rs") => Vec::new(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn module_uses_only_those_above_it() {
    let (root, manual) = (Path::new(env!("CARGO_MANIFEST_DIR")), include_str!("../docs/architecture.md"));
    let rows = manual.lines().skip_while(|it| !it.starts_with("| `src/`")).skip(2).take_while(|it| it.starts_with('|'));
    let modules = Vec::from_iter(rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)));
    assert!(modules.len() > 10);
    for (at, module) in modules.iter().enumerate() {
        for file in sources(root.join("src").join(module)) {
            let code = std::fs::read_to_string(&file).unwrap();
            for path in code.split("#[cfg(test)]\nmod tests {").next().unwrap().split("crate::").skip(1) {
                let used = path.split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap();
                assert!(modules[..=at].contains(&used), "{} uses {used}", file.display());
            }
        }
    }
}
