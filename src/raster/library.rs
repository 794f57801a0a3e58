//! GDAL as a neighbour: its settings, and its messages turned into ours.

use std::cell::RefCell;
use std::sync::Once;

use gdal::config;
use gdal::errors::{CplErrType, GdalError};

const SETTINGS: [(&str, &str); 9] = [
    // In megabytes. The default is a twentieth of the machine's memory, and tiles are cached above it anyway.
    ("GDAL_CACHEMAX", "32"),
    // A cut-off JPEG is otherwise read as half grey.
    ("GDAL_ERROR_ON_LIBJPEG_WARNING", "TRUE"),
    ("GDAL_HTTP_CONNECTTIMEOUT", "10"),
    ("GDAL_HTTP_TIMEOUT", "30"),
    ("GDAL_HTTP_USERAGENT", concat!("Eaves/", env!("CARGO_PKG_VERSION"))),
    // Its cache of web tiles would go into the working folder.
    ("GDAL_ENABLE_WMS_CACHE", "NO"),
    // An older GDAL warns of every GeoPackage 1.4, which it reads well.
    ("GPKG_WARN_UNRECOGNIZED_APPLICATION_ID", "NO"),
    ("GML_DOWNLOAD_WFS_SCHEMA", "NO"),
    ("OGR_GEOJSON_MAX_OBJ_SIZE", "0"),
];

thread_local! {
    static MESSAGES: RefCell<Vec<(bool, String)>> = const { RefCell::new(Vec::new()) };
}

/// Sets GDAL up, once. Settings in the environment stand.
pub fn prepare() {
    /// Nobody reads more, and a damaged file can raise one for every block.
    const MOST_MESSAGES: usize = 16;
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        config::set_error_handler(|class, _, message| {
            let failure = matches!(class, CplErrType::Failure | CplErrType::Fatal);
            if failure || class == CplErrType::Warning {
                // A thread that is ending has nobody left to tell.
                _ = MESSAGES.try_with(|messages| {
                    let mut messages = messages.borrow_mut();
                    if messages.iter().filter(|kept| kept.0 == failure).count() < MOST_MESSAGES {
                        messages.push((failure, message.trim().into()));
                    }
                });
            }
        });
        for (key, value) in SETTINGS.into_iter().filter(|(key, _)| std::env::var_os(key).is_none()) {
            config::set_config_option(key, value).expect("the settings hold no NUL");
        }
    });
}

/// What GDAL said during some work. It reports lost data as a warning, and some failures while it claims success.
#[derive(Debug, Default)]
pub struct Said {
    pub failures: Vec<String>,
    pub warnings: Vec<String>,
}

/// For work on files, which reaches no server.
pub fn listen<T>(work: impl FnOnce() -> T) -> (T, Said) {
    listen_to(false, work)
}

pub(super) fn listen_to<T>(online: bool, work: impl FnOnce() -> T) -> (T, Said) {
    prepare();
    let earlier = MESSAGES.take();
    let result = super::offline::scoped(online, work);
    let mut said = Said::default();
    for (failure, message) in MESSAGES.replace(earlier) {
        let list = if failure { &mut said.failures } else { &mut said.warnings };
        if !list.contains(&message) {
            list.push(message);
        }
    }
    (result, said)
}

/// The cause of an error, without the names of C functions.
pub fn cause(error: GdalError) -> String {
    match error {
        GdalError::CplError { msg, .. } | GdalError::NullPointer { msg, .. } if !msg.is_empty() => {
            msg.lines().next().unwrap_or_default().trim().into()
        }
        other => other.to_string(),
    }
}
