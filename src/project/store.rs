//! The `.eaves` file: one SQLite table of JSON rows, and one transaction an edit.

use std::fs::{File, TryLockError};
use std::io::Read;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode, OpenFlags, params};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Setup;
use crate::drawing::{Id, Record};
use crate::error::{Blame, Error, Result};
use crate::infer::{Kind, Settings};

/// “EAVS”, in the header of the database.
const APPLICATION_ID: i32 = 0x4541_5653;
/// Raising this takes a migration from the version before, and a fixture of each in `tests/fixtures`.
const VERSION: i32 = 3;
const SCHEMA: &str =
    "CREATE TABLE record (kind TEXT NOT NULL, id INTEGER NOT NULL, value TEXT NOT NULL, PRIMARY KEY (kind, id))";

/// The right to write a project. The system takes it back when the process ends, however it ends.
pub struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// On a file of its own beside the project, since a lock on the database would be in SQLite's way.
    pub fn take(project: &Path) -> Result<Self> {
        let real = project.canonicalize().unwrap_or_else(|_| project.into());
        let path = real.with_file_name(format!(".{}.lock", real.file_name().unwrap_or_default().to_string_lossy()));
        let file = File::options().create(true).append(true).open(&path);
        let file =
            file.map_err(|error| Error::at(project, format!("its folder cannot be written to ({})", error.kind())))?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Err(Error::at(project, "the project is open in another window")),
            // Some network folders have no locks, and refusing to work there would be worse.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Self { path, _file: file }),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // One that stays behind locks nothing.
        _ = std::fs::remove_file(&self.path);
    }
}

/// A project file that is being worked on.
pub struct Store {
    connection: Connection,
    path: PathBuf,
    _lock: Lock,
}

impl Store {
    pub fn open(path: &Path, lock: Lock) -> Result<Self> {
        let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE).map_err(cause).blame(path)?;
        if connection.is_readonly(rusqlite::MAIN_DB).unwrap_or(true) {
            return Err(Error::at(path, "the file is read-only"));
        }
        Ok(Self { connection, path: path.into(), _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&mut self, setup: &Setup, settings: &Settings, records: impl Iterator<Item = Record>) -> Result<()> {
        write(&mut self.connection, setup, settings, records).blame(&self.path)
    }
}

/// Writes a new file.
pub fn create(
    path: &Path,
    setup: &Setup,
    settings: &Settings,
    records: impl Iterator<Item = Record>,
) -> Result<(), String> {
    let mut connection =
        connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE).map_err(cause)?;
    let header = format!("PRAGMA application_id = {APPLICATION_ID}; {SCHEMA}");
    connection.execute_batch(&header).map_err(cause)?;
    write(&mut connection, setup, settings, records)
}

/// With the default rollback journal, so that the project is one file whenever no edit is being written.
fn connect(path: &Path, flags: OpenFlags) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(path, flags)?;
    connection.pragma_update(None, "trusted_schema", false)?;
    Ok(connection)
}

fn write(
    connection: &mut Connection,
    setup: &Setup,
    settings: &Settings,
    records: impl Iterator<Item = Record>,
) -> Result<(), String> {
    let transaction = connection.transaction().map_err(cause)?;
    transaction.pragma_update(None, "user_version", VERSION).map_err(cause)?;
    for (kind, id, value) in [("setup", 0, json(&Some(setup))), ("settings", 0, json(&Some(settings)))]
        .into_iter()
        .chain(records.map(encode))
    {
        let done = match value.map_err(|error| error.to_string())? {
            Some(value) => transaction
                .prepare_cached("INSERT OR REPLACE INTO record VALUES (?, ?, ?)")
                .and_then(|mut it| it.execute(params![kind, id, value])),
            None => transaction
                .prepare_cached("DELETE FROM record WHERE kind = ? AND id = ?")
                .and_then(|mut it| it.execute(params![kind, id])),
        };
        done.map_err(cause)?;
    }
    transaction.commit().map_err(cause)
}

pub fn read(path: &Path) -> Result<(Setup, Settings, Vec<Record>)> {
    let mut header = [0; 72];
    let is_long_enough = File::open(path).blame(path)?.read_exact(&mut header).is_ok();
    if !is_long_enough || !header.starts_with(b"SQLite format 3\0") || header[68..] != APPLICATION_ID.to_be_bytes() {
        return Err(Error::at(path, "this is not an Eaves project"));
    }
    // Open for writing where that is allowed, for SQLite has to roll back an edit that was interrupted.
    let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE).map_err(cause).blame(path)?;
    let version: i32 =
        connection.pragma_query_value(None, "user_version", |row| row.get(0)).map_err(cause).blame(path)?;
    if version > VERSION {
        return Err(Error::at(
            path,
            format!(
                "a newer Eaves saved it (format {version}, and this one reads up to {VERSION}); update Eaves to open it"
            ),
        ));
    }

    let damaged = |why: &dyn std::fmt::Display| Error::at(path, format!("the project is damaged or cut off ({why})"));
    // A view of that name could run for ever.
    let kind = "SELECT 1 FROM sqlite_master WHERE name = 'record' AND type = 'table' AND rootpage > 0";
    connection.query_row(kind, [], |_| Ok(())).map_err(|error| damaged(&error))?;
    let mut query = connection.prepare("SELECT kind, id, value FROM record").map_err(|error| damaged(&error))?;
    let rows =
        query.query_map([], |row| Ok((row.get::<_, String>(0)?, row.get::<_, i32>(1)?, row.get::<_, String>(2)?)));
    let (mut setup, mut settings, mut records) = (None, None, Vec::new());
    for row in rows.map_err(|error| damaged(&error))? {
        let (kind, id, value) = row.map_err(|error| damaged(&error))?;
        let decoded = match kind.as_str() {
            "setup" => parse(&value).map(|it| setup = it),
            "settings" => parse(&value).map(|it| settings = it),
            _ => decode(&kind, id.unsigned_abs(), &value).map(|record| records.push(record)),
        };
        decoded.map_err(|error| damaged(&format!("{kind} {id}: {error}")))?;
    }
    let (setup, settings) = setup.zip(settings).ok_or_else(|| damaged(&"its setup is missing"))?;
    Ok((setup, migrated(settings, version), records))
}

/// The rows of formats 1 and 2 read as they are. The settings of 1 could not yet name the relations of sketches and curves.
fn migrated(mut settings: Settings, version: i32) -> Settings {
    if version < 2 && !settings.kinds.is_empty() {
        settings.kinds.extend(Kind::all().filter(|&kind| kind >= Kind::Horizontal));
    }
    settings
}

fn json<T: Serialize>(row: &Option<T>) -> serde_json::Result<Option<String>> {
    row.as_ref().map(serde_json::to_string).transpose()
}

fn parse<T: DeserializeOwned>(value: &str) -> serde_json::Result<Option<T>> {
    serde_json::from_str(value).map(Some)
}

fn encode(record: Record) -> (&'static str, u32, serde_json::Result<Option<String>>) {
    match record {
        Record::Header(header) => ("header", 0, json(&Some(header))),
        Record::Stroke(id, row) => ("stroke", id.number(), json(&row)),
        Record::Line(id, row) => ("line", id.number(), json(&row)),
        Record::Curve(id, row) => ("curve", id.number(), json(&row)),
        Record::Junction(id, row) => ("junction", id.number(), json(&row)),
        Record::Constraint(id, row) => ("constraint", id.number(), json(&row)),
        Record::Face(id, row) => ("face", id.number(), json(&row)),
        Record::Building(id, row) => ("building", id.number(), json(&row)),
        Record::Region(id, row) => ("region", id.number(), json(&row)),
        Record::Sketched(id, row) => ("sketched", id.number(), json(&row)),
        Record::Feature(id, row) => ("feature", id.number(), json(&row)),
    }
}

fn decode(kind: &str, id: u32, value: &str) -> serde_json::Result<Record> {
    Ok(match kind {
        "header" => Record::Header(serde_json::from_str(value)?),
        "stroke" => Record::Stroke(Id::new(id), parse(value)?),
        "line" => Record::Line(Id::new(id), parse(value)?),
        "curve" => Record::Curve(Id::new(id), parse(value)?),
        "junction" => Record::Junction(Id::new(id), parse(value)?),
        "constraint" => Record::Constraint(Id::new(id), parse(value)?),
        "face" => Record::Face(Id::new(id), parse(value)?),
        "building" => Record::Building(Id::new(id), parse(value)?),
        "region" => Record::Region(Id::new(id), parse(value)?),
        "sketched" => Record::Sketched(Id::new(id), parse(value)?),
        "feature" => Record::Feature(Id::new(id), parse(value)?),
        _ => return Err(serde::de::Error::custom("there is no such kind of row")),
    })
}

fn cause(error: rusqlite::Error) -> String {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => "the disk is full".into(),
        Some(ErrorCode::SystemIoFailure) => "the disk is full, or failed".into(),
        Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen) => {
            "the file has been moved, or it or its folder is read-only".into()
        }
        Some(ErrorCode::DatabaseCorrupt) => "the project is damaged or cut off".into(),
        Some(ErrorCode::DatabaseBusy) => "another program is writing to it".into(),
        _ => error.to_string(),
    }
}
