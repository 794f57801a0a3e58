//! A screen of its own, under Xvfb, with a pointer and a keyboard by xdotool.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::FileExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Folder;

/// Exactly the window's size, so that places on the screen are places in the window.
const SCREEN: (usize, usize) = (1360, 860);

pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub struct Desk {
    pub folder: Folder,
    display: String,
    _server: Process,
    /// One window at a time, for software rendering takes every core there is.
    _turn: MutexGuard<'static, ()>,
}

/// Waits for something that must happen. How long it takes is not on trial.
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

impl Desk {
    pub fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let (turn, folder) = (TURN.lock().unwrap_or_else(PoisonError::into_inner), Folder::new());
        let mut server = Command::new("Xvfb");
        server
            .args(["-displayfd", "1", "-noreset", "-screen", "0", &format!("{}x{}x24", SCREEN.0, SCREEN.1), "-fbdir"])
            .arg(folder.path(""));
        let mut server = Process(server.stdout(Stdio::piped()).spawn().expect("Xvfb is installed by scripts/test"));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { folder, display: format!(":{number}"), _server: server, _turn: turn }
    }

    /// Opens a window and waits until it shows its imagery.
    pub fn open(&self, backend: &str, arguments: &[&str]) -> Process {
        eventually("the last window to go", || (self.row(430)[530] == [0; 3]).then_some(()));
        let mut command = self.folder.command(arguments);
        command.env("DISPLAY", &self.display).env("ICED_BACKEND", backend).env("XDG_RUNTIME_DIR", self.folder.path(""));
        let window = Process(command.spawn().unwrap());
        eventually("the imagery", || self.row(430)[530].iter().any(|&channel| channel > 50).then_some(()));
        self.xdotool(&format!("search --onlyvisible --pid {} --all --name Eaves windowfocus --sync", window.0.id()));
        window
    }

    pub fn start_xdotool(&self, script: &str) -> Process {
        Process(Command::new("xdotool").args(script.split_whitespace()).env("DISPLAY", &self.display).spawn().unwrap())
    }

    pub fn xdotool(&self, script: &str) {
        assert!(self.start_xdotool(script).0.wait().unwrap().success(), "{script}");
    }

    /// One row of the screen, from the X server's dump of it.
    pub fn row(&self, y: usize) -> Vec<[u8; 3]> {
        let (dump, mut pixels) = (File::open(self.folder.path("Xvfb_screen0")).unwrap(), vec![0; 4 * SCREEN.0]);
        dump.read_exact_at(&mut pixels, dump.metadata().unwrap().len() - (4 * SCREEN.0 * (SCREEN.1 - y)) as u64)
            .unwrap();
        pixels.chunks(4).map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect()
    }

    /// Answers the dialog that `keys` open with a path.
    pub fn answer(&self, keys: &str, path: &str) {
        let before = self.row(60);
        self.xdotool(&format!("key {keys}"));
        eventually("the dialog", || (self.row(60) != before).then_some(()));
        self.xdotool(&format!("sleep 0.3 key ctrl+a sleep 0.1 type {path}"));
        self.xdotool("sleep 0.2 key Return");
        eventually(path, || self.folder.path(path).exists().then_some(()));
    }
}

/// The xdotool script that drags through `points` with a button held.
pub fn drag(button: u8, points: &[[f64; 2]]) -> String {
    let moves: Vec<String> = points.iter().map(|[x, y]| format!("mousemove {x} {y} sleep 0.004")).collect();
    format!("{} sleep 0.1 mousedown {button} {} mouseup {button} ", moves[0], moves[1..].join(" "))
}
