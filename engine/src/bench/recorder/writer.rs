//! Writes one recording, and rolls it.
//!
//! To roll, a second thread copies the newer part of the file behind a new header, while traffic still goes to the old
//! file. The copy then gets the last few records and takes the old one's name. So the name always leads to a whole session.

use super::cuts::{Cut, Cuts};
use super::file::{Draft, RecordingFile};
use super::syncer::Syncer;
use crate::capture::{Batch, Capture, Event, Mark, Nanos};
use crate::format::{LET_GO, Recording, Remarks, SessionWriter, batches_of};
use crate::text::counted;
use crate::units::seconds_text;
use std::fs::File;
use std::io::{self, Read, Write};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The size is looked at after so many events, which are a small part of the smallest size.
const EVENTS_AT_ONCE: usize = 256;
/// A file is worth copying once it can let go of this much, and of half of itself.
const LEAST_BYTES_LET_GO: u64 = 1 << 20;

/// A file that rolls more often holds only seconds of traffic. Waiting for the disk would risk more than it saves.
const HURRIED_ROLL: Duration = Duration::from_secs(1);

/// How much a file may hold.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub most_bytes: Option<u64>,
    /// Later traffic comes on top of that.
    pub held_ns: Nanos,
}

struct Roll {
    cut: Cut,
    head_bytes: u64,
    copy: JoinHandle<io::Result<(Draft, File)>>,
}

pub(super) struct Writer {
    pub file: RecordingFile,
    pub room: Room,
    /// Without traffic: what each new header is made from.
    header: Recording,
    remarks: Remarks,
    records: SessionWriter<Vec<u8>>,
    /// All that was ever written, and how much more that is than the file holds.
    written_bytes: u64,
    gone_bytes: i64,
    cuts: Cuts,
    keep_from_ns: Nanos,
    roll: Option<Roll>,
    rolled_at: Instant,
    syncer: Syncer,
    /// What was let go, as sentences.
    pub rolled: Vec<String>,
}

impl Writer {
    /// Writes all that `so_far` holds, in place of what the file held.
    pub fn begin(mut file: RecordingFile, room: Room, so_far: Recording) -> io::Result<Self> {
        // The old content stays until the new is there. Only in a folder that cannot be written does it go first.
        let has_content = file.is_ordinary() && file.file.metadata()?.len() > 0;
        let so_far = so_far.compacted();
        let lines: Vec<_> = so_far.capture.lines.iter().map(|line| line.info.clone()).collect();
        let mut records = SessionWriter::begin(Vec::new(), &so_far)?;

        let head = std::mem::take(&mut records.out);
        if has_content && let Ok(mut draft) = file.draft() {
            draft.file.write_all(&head)?;
            file.replace(draft)?;
        } else {
            file.empty()?;
            (&*file.file).write_all(&head)?;
        }
        let mut writer = Self {
            file,
            room,
            header: Recording { capture: Capture::default(), notes: String::new(), ..so_far.clone() },
            remarks: Remarks::of(&so_far),
            records,
            written_bytes: head.len() as u64,
            gone_bytes: 0,
            cuts: Cuts::new(lines),
            keep_from_ns: 0,
            roll: None,
            rolled_at: Instant::now(),
            syncer: Syncer::spawn()?,
            rolled: Vec::new(),
        };
        for batch in batches_of(&so_far.capture) {
            writer.batch(&batch)?;
        }
        writer.flush()?;
        Ok(writer)
    }

    fn offset_bytes(&self) -> u64 {
        self.written_bytes + self.records.out.len() as u64
    }

    /// Where in the file something lies that was written at this offset.
    fn place_of(&self, offset_bytes: u64) -> u64 {
        offset_bytes.saturating_add_signed(-self.gone_bytes)
    }

    /// All that was ever written, without what is held.
    fn counted_bytes(&self) -> u64 {
        self.cuts.after(self.room.held_ns).map_or(self.written_bytes, |cut| cut.offset_bytes.min(self.written_bytes))
    }

    fn write_events(&mut self, events: &[Event]) -> io::Result<()> {
        self.cuts.pass(events);
        self.records.events(events)
    }

    pub fn batch(&mut self, batch: &Batch) -> io::Result<()> {
        for events in batch.events.chunks(EVENTS_AT_ONCE) {
            let (before, after) = events.split_at(self.cuts.find(events).unwrap_or(events.len()));
            self.write_events(before)?;
            self.cuts.note(self.offset_bytes(), after);
            self.write_events(after)?;
            let length_bytes = self.place_of(self.offset_bytes());
            self.cuts.end_stretch_if_due(
                self.offset_bytes(),
                self.room.most_bytes.unwrap_or(length_bytes.max(LEAST_BYTES_LET_GO)) / 16,
            );
            if self.records.out.len() > 64 << 10 || self.room.most_bytes.is_some_and(|most| length_bytes > most) {
                self.flush()?;
            }
        }
        self.records.until(batch.end_ns)
    }

    pub fn set_remarks(&mut self, remarks: Remarks) -> io::Result<()> {
        self.remarks = remarks.clone();
        self.records.remarks(remarks)
    }

    pub fn keep_from(&mut self, at_ns: Nanos) {
        self.keep_from_ns = at_ns;
    }

    pub fn is_rolling(&self) -> bool {
        self.roll.is_some()
    }

    /// Hands what is written to the system, which is enough to outlast a crash. It then rolls if that is due.
    pub fn flush(&mut self) -> io::Result<()> {
        if !self.records.out.is_empty() {
            (&*self.file.file).write_all(&self.records.out)?;
            self.written_bytes = self.offset_bytes();
            self.records.out.clear();
            if self.file.is_ordinary() {
                self.syncer.request(self.file.file.clone())?;
            }
        }
        // Traffic that comes faster than the disk copies must wait, or the file would have no bound.
        let is_overdue = self.room.most_bytes.is_some_and(|most| self.place_of(self.counted_bytes()) > most + most / 4);
        if self.roll.as_ref().is_some_and(|roll| is_overdue || roll.copy.is_finished()) {
            self.finish_roll()?;
        }
        if self.roll.is_none()
            && let Some(cut) = self.due_cut()
        {
            self.begin_roll(cut)?;
        }
        Ok(())
    }

    fn due_cut(&self) -> Option<Cut> {
        let length_bytes = self.place_of(self.counted_bytes());
        // It begins a little early, since the file goes on growing while it is copied.
        if let Some(most_bytes) = self.room.most_bytes
            && length_bytes > most_bytes / 16 * 15
        {
            let cut = self.cuts.beyond(self.counted_bytes().saturating_sub(most_bytes / 4 * 3))?;
            return (cut.at_ns <= self.room.held_ns).then(|| cut.clone());
        }
        let cut = self.cuts.before(self.keep_from_ns)?;
        (self.place_of(cut.offset_bytes) >= LEAST_BYTES_LET_GO.max(length_bytes / 2)).then(|| cut.clone())
    }

    fn begin_roll(&mut self, cut: Cut) -> io::Result<()> {
        let header = Recording { capture: Capture::new(cut.lines.clone()), ..self.header.clone() };
        let mut head = SessionWriter::begin(Vec::new(), &header)?;
        head.remarks(self.remarks.clone())?;
        head.events(&[Event::Mark(Mark::notice(cut.at_ns, LET_GO))])?;
        let (mut draft, old) = (self.file.draft()?, self.file.reader_from(self.place_of(cut.offset_bytes))?);
        let is_hurried = std::mem::replace(&mut self.rolled_at, Instant::now()).elapsed() < HURRIED_ROLL;
        let (head_bytes, kept_bytes) = (head.out.len() as u64, self.written_bytes - cut.offset_bytes);
        let copy = move || {
            draft.file.write_all(&head.out)?;
            io::copy(&mut (&old).take(kept_bytes), &mut draft.file)?;
            if !is_hurried {
                draft.file.sync_data()?;
            }
            Ok((draft, old))
        };
        self.roll =
            Some(Roll { cut, head_bytes, copy: std::thread::Builder::new().name("rolling".to_owned()).spawn(copy)? });
        Ok(())
    }

    fn finish_roll(&mut self) -> io::Result<()> {
        let Some(Roll { cut, head_bytes, copy }) = self.roll.take() else { return Ok(()) };
        let (mut draft, mut old) = copy.join().map_err(|_| io::Error::other("the copy stopped unexpectedly"))??;
        io::copy(&mut old, &mut draft.file)?;
        drop(old);
        let replaced = self.file.replace(draft)?;
        // Closing a large file that has lost its name frees its space, which takes a while.
        let _ = std::thread::Builder::new().spawn(move || drop(replaced));
        self.syncer.request(self.file.file.clone())?;
        self.gone_bytes = cut.offset_bytes as i64 - head_bytes as i64;
        self.cuts.forget_until(cut.offset_bytes);
        self.rolled.push(format!(
            "let go {} before {} s",
            counted(cut.events_before, "event"),
            seconds_text(cut.at_ns)
        ));
        Ok(())
    }

    /// Gives the file back, for another beginning.
    pub fn abandon(mut self) -> RecordingFile {
        if let Some(roll) = self.roll.take() {
            let _ = roll.copy.join();
        }
        self.file
    }

    /// Makes the file a closed session, and waits until that is on the disk.
    pub fn finish(&mut self) -> io::Result<()> {
        self.flush()?;
        self.finish_roll()?;
        self.flush()?;
        self.finish_roll()?;
        self.records.finish()?;
        (&*self.file.file).write_all(&std::mem::take(&mut self.records.out))?;
        if self.file.is_ordinary() {
            self.file.file.sync_data()?;
        }
        self.syncer.finish()
    }
}
