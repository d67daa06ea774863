//! Example sessions, good and faulty. They are run on the virtual bus, so they come out the same every time.

use super::{Party, Plan};
use crate::capture::{Batch, Capture, Nanos};
use crate::format::Recording;
use crate::port::{Address, BusOutput, VirtualBus};
use crate::protocol::ExampleStep::{Arm, Queue, Send, Together};
use crate::protocol::{Example, Fault, Job, Spec};
use crate::{Result, protocols};

pub fn examples() -> impl Iterator<Item = &'static Example> {
    protocols::ALL.iter().flat_map(|protocol| protocol.examples)
}

pub fn record_example(example: &Example) -> Result<Recording> {
    let spec: Spec = example.spec.parse()?;
    let (setup, protocol) = (spec.setup()?, spec.protocol);
    let parties = vec![Party::new(protocol.sending_role), Party::new(protocol.serving_role)];
    let plan = Plan { device: example.device.map(Into::into), ..Plan::new(Address::Virtual, spec.clone(), parties) };
    let mut bus = VirtualBus::new(setup.as_ref(), plan.stations(setup.as_ref(), chrono::NaiveDateTime::default())?);
    let (mut capture, mut produced) = (Capture::new(bus.lines()), BusOutput::default());
    for step in example.steps {
        let (Send(index, text) | Queue(index, text) | Together(index, text) | Arm(index, text)) = *step;
        let Some(station) = bus.station_mut(index) else { continue };
        match step {
            Arm(..) => station.faults.arm([Fault::parse(protocol, text)?]),
            Send(..) | Queue(..) | Together(..) => {
                station.node.send(Job { message: text.to_owned(), ..Job::default() })?
            }
        }
        let run_ns: Nanos = match step {
            Send(..) => setup.timescale().view_ns / 4,
            Queue(..) => 2 * setup.timescale().bit_ns,
            Together(..) | Arm(..) => 0,
        };
        while let Some(next_ns) = bus.next_event_ns()
            && matches!(step, Send(..))
        {
            bus.run_until(next_ns + 1, usize::MAX, &mut produced);
        }
        bus.run_until(bus.now_ns() + run_ns, usize::MAX, &mut produced);
    }
    capture.append(&Batch { events: produced.events, end_ns: bus.now_ns() });
    Ok(Recording {
        capture,
        port: Some(Address::Virtual.to_string()),
        specs: plan.specs(),
        notes: example.about.to_owned(),
        ..Recording::default()
    })
}
