//! One client drives at a time.
//!
//! A client takes the vacant seat by asking for something that moves or changes the machine. It
//! has it until that is done or, if it stays connected, until it goes.

use std::sync::{Arc, Mutex, Weak};

use truefeed_files::Problem;

use crate::lock;

#[derive(Default)]
pub struct Seat(Mutex<Holding>);

#[derive(Default)]
struct Holding {
    driver: Weak<String>,
    /// The claim of a driver that is present.
    kept: Option<Claim>,
    /// A name for each open WebSocket.
    present: Vec<String>,
    is_closed: bool,
}

/// The seat is vacant once every claim of its driver has been dropped.
pub type Claim = Arc<String>;

impl Seat {
    pub fn driver(&self) -> Option<Claim> {
        lock(&self.0).driver.upgrade()
    }

    pub fn take(&self, client: &str) -> Result<Claim, Problem> {
        let mut holding = lock(&self.0);
        match holding.driver.upgrade() {
            _ if holding.is_closed => Err(Problem::error("the server is shutting down")),
            Some(driver) if *driver != *client => {
                let problem = Problem::error(format!("another client drives: {driver}"));
                Err(problem.with_cure("close that one, or take control from the page"))
            }
            claim => Ok(holding.seat(claim.unwrap_or_else(|| Arc::new(client.into())))),
        }
    }

    /// The claims of the last driver then count for nothing.
    pub fn take_over(&self, client: &str) -> Claim {
        let mut holding = lock(&self.0);
        let own = holding.driver.upgrade().filter(|it| **it == *client);
        holding.seat(own.unwrap_or_else(|| Arc::new(client.into())))
    }

    /// What the client has under way still holds the seat.
    pub fn give_up(&self, client: &str) {
        lock(&self.0).kept.take_if(|claim| **claim == *client);
    }

    /// Nobody may start another move.
    pub fn close(&self) {
        lock(&self.0).is_closed = true;
    }

    pub fn arrive(&self, client: &str) {
        lock(&self.0).present.push(client.to_owned());
    }

    pub fn depart(&self, client: &str) {
        let mut holding = lock(&self.0);
        if let Some(place) = holding.present.iter().position(|name| name == client) {
            holding.present.swap_remove(place);
        }
        if !holding.is_present(client) {
            holding.kept.take_if(|claim| **claim == *client);
        }
    }
}

impl Holding {
    fn seat(&mut self, claim: Claim) -> Claim {
        self.driver = Arc::downgrade(&claim);
        self.kept = self.is_present(&claim).then(|| claim.clone());
        claim
    }

    fn is_present(&self, client: &str) -> bool {
        self.present.iter().any(|name| name == client)
    }
}
