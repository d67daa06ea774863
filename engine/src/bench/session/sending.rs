//! Steering a session. Every message and every fault passes the same checks here, whoever gives it.

use super::Session;
use crate::bench::mailbox::State;
use crate::bench::plan::{Pace, faults_not_allowed};
use crate::bench::remote::{Action, Command, carry_out};

use crate::port::{Script, Station};
use crate::protocol::{Fault, Job, JobId};
use crate::{Problem, Result};

impl Session {
    /// On the engine thread, an action's error comes back later, as a refusal.
    fn act(&mut self, actions: Vec<(usize, Action)>) -> Result<()> {
        let Some((bus, _)) = &mut self.own_bus else {
            self.remote.command(Command::Act(actions));
            return Ok(());
        };
        for (station, action) in actions {
            carry_out(bus.station_mut(station), action)?;
        }
        Ok(())
    }

    /// Changes a station in a way that sends nothing by itself. One that is not there stays so.
    pub fn change(&mut self, station: usize, change: impl FnOnce(&mut Station) + Send + 'static) {
        let action = |station: &mut Station| {
            change(station);
            Ok(())
        };
        let _ = self.act(vec![(station, Box::new(action))]);
    }

    /// Takes the text of a [`crate::protocol::NodeEdit`].
    pub fn edit(&mut self, station: usize, text: String) -> Result<()> {
        self.act(vec![(station, Box::new(move |station: &mut Station| station.node.edit(&text)))])
    }

    fn check_port(&self) -> Result<()> {
        match self.state {
            State::Running => Ok(()),
            State::Reconnecting(_) => {
                Err(Problem::new("it was not sent, because the port is gone", "Send it again once the port is back."))
            }
            State::Ended(_) => Err(Problem::new("it was not sent, because the port is closed", "Connect again.")),
        }
    }

    fn check_faults(&self, faults: &[Fault]) -> Result<()> {
        for fault in faults {
            self.setup.admit_fault(fault, self.abilities)?;
            if !self.plan.allows_faults {
                return Err(faults_not_allowed(&format!("the fault {fault}")));
            }
        }
        Ok(())
    }

    fn check_messages(&self, messages: &[String]) -> Result<()> {
        for message in messages {
            self.setup.admit_message(message, &[], self.abilities)?;
        }
        Ok(())
    }

    /// Forbidding them also disarms those that are armed.
    pub fn allow_faults(&mut self, is_allowed: bool) {
        self.plan.allows_faults = is_allowed;
        if !is_allowed {
            self.change(0, |station| station.faults.clear());
        }
    }

    pub fn arm(&mut self, station: usize, faults: Vec<Fault>) -> Result<()> {
        self.check_faults(&faults)?;
        self.change(station, |station| station.faults.arm(faults));
        Ok(())
    }

    pub fn send(&mut self, station: usize, message: &str, faults: Vec<Fault>) -> Result<JobId> {
        let id = JobId::unique();
        self.send_job(station, Job { id, message: message.to_owned(), faults }).map(|()| id)
    }

    pub fn send_job(&mut self, station: usize, job: Job) -> Result<()> {
        self.check_faults(&job.faults)?;
        self.setup.admit_message(&job.message, &job.faults, self.abilities)?;
        self.queue(vec![(station, job)])
    }

    /// Only the station checks the message, since it may speak another protocol than the plan's.
    pub fn send_unchecked(&mut self, station: usize, id: JobId, message: String) -> Result<()> {
        self.queue(vec![(station, Job { id, message, faults: Vec::new() })])
    }

    /// Gives each station, from the first on, its message in the same moment.
    pub fn send_together(&mut self, id: JobId, messages: &[(usize, String)]) -> Result<()> {
        let mut jobs = Vec::new();
        for (station, message) in messages {
            self.check_messages(std::slice::from_ref(message))?;
            jobs.push((*station, Job { id, message: message.clone(), faults: Vec::new() }));
        }
        self.queue(jobs)
    }

    fn queue(&mut self, jobs: Vec<(usize, Job)>) -> Result<()> {
        self.check_port()?;
        let mut actions = Vec::<(usize, Action)>::new();
        for (index, job) in jobs {
            let action = move |station: &mut Station| {
                station.faults.are_announced |= !job.faults.is_empty();
                station.node.send(job)
            };
            actions.push((index, Box::new(action)));
        }
        self.act(actions)
    }

    /// Has a station send a script by itself, in place of any that it runs.
    pub fn run_script(&mut self, station: usize, script: Script) -> Result<()> {
        self.check_port()?;
        self.check_messages(script.messages())?;
        self.change(station, |station| station.script = Some(script));
        Ok(())
    }

    pub fn set_pace(&self, pace: Pace) {
        self.remote.command(Command::Pace(pace));
    }

    /// Pauses the virtual bus after one more bit.
    pub fn step(&self) {
        self.remote.command(Command::Step);
    }
}
