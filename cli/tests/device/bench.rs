//! A folder in which to run `rssp`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Bench(TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Bench {
    /// With what `rssp init ARGS` writes. Its path is in Chinese and has a space.
    pub fn new(args: &str) -> Self {
        let bench = Self(TempDir::with_prefix("联锁 试验").unwrap());
        assert_eq!(bench.run(&format!("init {args}")).status, 0);
        bench
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    pub fn write(&self, file: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(file), contents).unwrap();
    }

    pub fn edit(&self, file: &str, old: &str, new: &str) {
        let text = self.read(file);
        assert!(text.contains(old), "{old} is not in {text}");
        self.write(file, text.replacen(old, new, 1));
    }

    pub fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rssp"));
        command.args(args.split_whitespace()).current_dir(&self.0);
        command
    }

    pub fn run(&self, args: &str) -> Outcome {
        let output = self.command(args).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        Outcome { status: output.status.code().unwrap(), stdout, stderr }
    }

    /// Asserts that the command ends with status 2, no result and `message`.
    #[track_caller]
    pub fn assert_refused(&self, args: &str, message: &str) {
        let outcome = self.run(args);
        assert_eq!((outcome.status, &*outcome.stdout), (2, ""), "{outcome:?}");
        assert!(outcome.stderr.contains(message), "{outcome:?}");
    }
}

impl Outcome {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{self:?}"))
    }
}
