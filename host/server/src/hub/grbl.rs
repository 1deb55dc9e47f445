//! What a grbl sender shares with the other clients.

use truefeed_controller::{Controller, Run};
use truefeed_files::Problem;
use truefeed_job::Job;

use super::Hub;
use crate::grbl::Host;
use crate::programs::Subject;
use crate::wire::Reading;

impl Host for Hub {
    fn controller(&self) -> &Controller {
        &self.controller
    }

    fn take_seat(&self, client: &str) -> Result<Box<dyn Send>, Problem> {
        Ok(Box::new(self.seat.take(client)?))
    }

    fn keep(&self, run: &Run) -> Vec<Problem> {
        self.save(run)
    }

    fn stored(&self, name: &str) -> Result<Job, Problem> {
        let reading = Reading {
            program: name.to_owned(),
            ..Reading::default()
        };
        Ok(Subject::open(reading, &self.folder, &self.controller)?.job)
    }
}
