//! Keeps a file from someone else from reaching a server. Only an address that the user gives may do that.
//!
//! A virtual raster is read for what it names, so that the user can be told. Whatever that misses meets a proxy that
//! cannot work, while GDAL reads a file.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use gdal::config;

use crate::limits::{NESTING, TEXT_BYTES};

/// With this set to 1 in the environment, files may name servers.
const PERMISSION: &str = "EAVES_ONLINE";
const PROXIES: [&str; 2] = ["GDAL_HTTP_PROXY", "GDAL_HTTPS_PROXY"];
/// curl refuses the scheme before it looks anything up.
const NOWHERE: &str = "offline://";
/// What the start of a file that describes a server has, in lower case.
const SERVICES: [&str; 7] =
    ["<gdal_wms", "<gdal_wmts", "<wcs_gdal", "capabilities", "<tilemap", "stac_version", "<kml"];
/// The elements that name another raster, and the endings of files that GDAL opens beside one.
const SOURCES: [&str; 2] = ["<sourcefilename", "<sourcedataset"];
const SIDECARS: [&str; 3] = ["", ".ovr", ".msk"];
const HEAD_BYTES: u64 = 4096;

pub fn is_lifted() -> bool {
    std::env::var_os(PERMISSION).is_some_and(|it| it == "1")
}

/// The end of a refusal.
pub fn way_out() -> String {
    format!("to let it reach servers, set {PERMISSION}=1")
}

/// Does some work on this thread, during which GDAL can reach servers only if it is `online`.
pub fn scoped<T>(online: bool, work: impl FnOnce() -> T) -> T {
    let was_offline = config::get_thread_local_config_option(PROXIES[0], "").is_ok_and(|it| it == NOWHERE);
    let set = |offline: bool| {
        for key in PROXIES {
            // Neither can fail, for the texts hold no NUL.
            _ = if offline {
                config::set_thread_local_config_option(key, NOWHERE)
            } else {
                config::clear_thread_local_config_option(key)
            };
        }
    };
    set(!online && !is_lifted());
    let result = work();
    set(was_offline);
    result
}

/// Says why a raster is more than files on this machine, if it is.
pub fn check(path: &Path) -> Result<(), String> {
    if is_lifted() { Ok(()) } else { follow(path, 0, &mut BTreeSet::new()) }
}

fn follow(raster: &Path, depth: usize, seen: &mut BTreeSet<PathBuf>) -> Result<(), String> {
    if depth > NESTING {
        return Err(format!("its virtual rasters lie more than {NESTING} deep in one another"));
    }
    for ending in SIDECARS {
        let mut path = raster.as_os_str().to_owned();
        path.push(ending);
        let Some(path) = Path::new(&path).canonicalize().ok().filter(|it| it.is_file() && seen.insert(it.clone()))
        else {
            continue;
        };
        let head = start(&path, HEAD_BYTES).to_ascii_lowercase();
        if head.contains("<vrtdataset") {
            for name in sources(&start(&path, TEXT_BYTES.1)) {
                let places = [path.with_file_name(&name), raster.with_file_name(&name), PathBuf::from(&name)];
                let found = Vec::from_iter(places.iter().filter(|it| it.exists() && !name.contains("://")));
                if found.is_empty() {
                    return Err(format!("it names {name}, which is no file on this machine; {}", way_out()));
                }
                found.into_iter().try_for_each(|source| follow(source, depth + 1, seen))?;
            }
        } else if head.trim_start_matches(['\u{feff}', ' ', '\t', '\r', '\n']).starts_with(['<', '{'])
            && SERVICES.iter().any(|it| head.contains(it))
        {
            return Err(format!("it describes a server, and not an image; {}", way_out()));
        }
    }
    Ok(())
}

/// Empty if it cannot be read, which GDAL is then left to explain.
fn start(path: &Path, most: u64) -> String {
    let mut bytes = Vec::new();
    _ = std::fs::File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into()
}

fn sources(xml: &str) -> BTreeSet<String> {
    let lower = xml.to_ascii_lowercase();
    let elements = SOURCES.iter().flat_map(|tag| lower.match_indices(tag).map(|it| &xml[it.0..]));
    let texts = elements.filter_map(|element| element.split_once('>')?.1.split('<').next());
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    texts
        .map(|text| entities.iter().fold(text.trim().to_owned(), |text, (entity, sign)| text.replace(entity, sign)))
        .collect()
}
