//! Writes a sigrok session of version 2, which holds samples and so needs a sample rate.

use super::levels::{all_edges, common_step_ns, first_levels};
use super::{Output, WriteError};
use crate::capture::{Capture, Nanos, SECOND};
use crate::text::printable;
use crate::units::duration_text;
use crate::{Problem, Progress};
use std::io::{self, Write};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

const CHUNK_BYTES: usize = 4 << 20;
/// PulseView keeps every sample in memory.
const MAX_SAMPLE_BYTES: i128 = 4 << 30;
const WANTED_SAMPLES_PER_PULSE: Nanos = 50;
const FEWEST_SAMPLES_PER_PULSE: Nanos = 4;

/// The rate, and a notice if the edges do not lie on its samples.
fn choose_rate(capture: &Capture, sample_bytes: usize) -> Result<(u64, Option<String>), Problem> {
    if let Some(rate_hz) = capture.sample_rate_hz {
        return Ok((rate_hz, None));
    }
    let exact_ns = common_step_ns(capture);
    let pulse_ns = capture
        .lines
        .iter()
        .filter_map(|line| line.edges()?.shortest_pulse_ns())
        .min()
        .unwrap_or(capture.end_ns)
        .max(1);
    let fits = |step_ns: Nanos| i128::from(capture.end_ns / step_ns) * sample_bytes as i128 <= MAX_SAMPLE_BYTES;
    let round_steps_ns = || (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * Nanos::pow(10, power)));
    let fine_ns = round_steps_ns().rfind(|step_ns| step_ns * WANTED_SAMPLES_PER_PULSE <= pulse_ns).unwrap_or(1);
    // A step as long as the pulses themselves is exact, but leaves a decoder no middle of a bit to sample.
    let exact_ns = (1..=WANTED_SAMPLES_PER_PULSE)
        .filter(|parts| exact_ns % parts == 0)
        .map(|parts| exact_ns / parts)
        .find(|step_ns| step_ns * 10 <= pulse_ns)
        .unwrap_or(exact_ns);
    let coarser_ns = round_steps_ns().filter(|&step_ns| {
        step_ns >= fine_ns && (step_ns == fine_ns || step_ns * FEWEST_SAMPLES_PER_PULSE <= pulse_ns)
    });
    let step_ns = Some(exact_ns)
        .filter(|&step_ns| step_ns >= fine_ns)
        .into_iter()
        .chain(coarser_ns)
        .find(|&step_ns| fits(step_ns));
    let step_ns = step_ns.ok_or_else(|| {
        let cause = format!(
            "{} with pulses as short as {} would take more than 4 GiB of samples",
            duration_text(capture.end_ns),
            duration_text(pulse_ns)
        );
        Problem::new(cause, "Write .vcd instead, which holds only the edges.")
    })?;
    let notice =
        (exact_ns % step_ns != 0).then(|| format!("Times are rounded to samples of {}.", duration_text(step_ns)));
    Ok(((SECOND / step_ns) as u64, notice))
}

struct Samples<'a> {
    zip: ZipWriter<&'a mut dyn Output>,
    sample: Vec<u8>,
    chunk: Vec<u8>,
    chunk_count: usize,
    written: u64,
}

impl Samples<'_> {
    fn add_file(zip: &mut ZipWriter<&mut dyn Output>, name: &str, bytes: &[u8]) -> io::Result<()> {
        zip.start_file(name, SimpleFileOptions::default().compression_level(Some(3)))?;
        zip.write_all(bytes)
    }

    /// Repeats the present sample up to that of this number.
    fn fill_until(&mut self, number: u64, total: u64, progress: &Progress) -> Result<(), WriteError> {
        while self.written < number {
            let room = (CHUNK_BYTES - self.chunk.len()) / self.sample.len();
            let count = (number - self.written).min(room as u64);
            self.chunk.extend(self.sample.repeat(count as usize));
            self.written += count;
            if count == room as u64 || self.written == total {
                self.chunk_count += 1;
                Self::add_file(&mut self.zip, &format!("logic-1-{}", self.chunk_count), &self.chunk)?;
                self.chunk.clear();
                progress.report(self.written, total)?;
            }
        }
        Ok(())
    }

    fn set(&mut self, line: usize, high: bool) {
        self.sample[line / 8] = self.sample[line / 8] & !(1 << (line % 8)) | u8::from(high) << (line % 8);
    }
}

pub(super) fn write(
    out: &mut dyn Output,
    capture: &Capture,
    progress: &Progress,
) -> Result<Option<String>, WriteError> {
    let sample_bytes = capture.lines.len().div_ceil(8).max(1);
    let (rate_hz, notice) = choose_rate(capture, sample_bytes)?;
    let number_at = |at_ns: Nanos| {
        ((at_ns as u128 * u128::from(rate_hz) + SECOND as u128 / 2) / SECOND as u128).min(u64::MAX.into()) as u64
    };
    let total = number_at(capture.end_ns).max(capture.last_activity_ns().map_or(0, number_at).saturating_add(1));
    super::limits::UNPACKED_BYTES.check(total.saturating_mul(sample_bytes as u64))?;
    let mut metadata = format!(
        "[device 1]\ncapturefile=logic-1\ntotal probes={}\nsamplerate={rate_hz} Hz\ntotal analog=0\n",
        capture.lines.len()
    );
    for (line, number) in capture.lines.iter().zip(1..) {
        metadata += &format!("probe{number}={}\n", printable(&line.info.name).replace('\\', r"\\"));
    }
    metadata += &format!("unitsize={sample_bytes}\n");
    let mut samples = Samples {
        zip: ZipWriter::new(out),
        sample: vec![0; sample_bytes],
        chunk: Vec::new(),
        chunk_count: 0,
        written: 0,
    };
    Samples::add_file(&mut samples.zip, "version", b"2")?;
    Samples::add_file(&mut samples.zip, "metadata", metadata.as_bytes())?;
    for (line, high) in first_levels(capture).into_iter().enumerate() {
        samples.set(line, high);
    }
    for (at_ns, line, high) in all_edges(capture) {
        samples.fill_until(number_at(at_ns), total, progress)?;
        samples.set(line, high);
    }
    samples.fill_until(total, total, progress)?;
    samples.zip.finish().map_err(io::Error::from)?;
    Ok(notice)
}
