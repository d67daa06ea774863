//! Every file reader. The first byte chooses the extension.
#![no_main]

use busbench_engine::{Progress, format};

const EXTENSIONS: [&str; 8] = ["session.ron", "sr", "vcd", "csv", "log", "asc", "txt", "bin"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, content @ ..] = data else { return };
    let file =
        tempfile::Builder::new().suffix(&format!(".{}", EXTENSIONS[usize::from(choice % 8)])).tempfile().unwrap();
    std::fs::write(&file, content).unwrap();
    if let Ok(recording) = format::open(file.path(), &[], &Progress::default()) {
        busbench_fuzz::look_at(&recording.capture, &recording.specs);
    }
});
