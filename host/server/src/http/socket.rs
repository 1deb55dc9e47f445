//! The WebSocket. News is written once for all clients, and one that lags misses some of it.

use std::sync::Arc;
use std::time::Duration;

use axum::Extension;
use axum::extract::State;
use axum::extract::ws::{Message, Utf8Bytes, WebSocket, WebSocketUpgrade};
use axum::http::StatusCode;
use axum::response::Response;
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use tokio::sync::broadcast::{self, error::RecvError};
use tokio::sync::{Semaphore, mpsc, watch};
use tokio::time::MissedTickBehavior;
use truefeed_controller::Unfinished;
use truefeed_files::Problem;

use super::guard::Caller;
use super::reply::{Refused, aside};
use crate::hub::Hub;
use crate::limits;
use crate::wire::{self, News, Signal};

const PERIOD: Duration = Duration::from_millis(50);
/// The batches of messages, or of frames, that a client may lag by.
const BACKLOG: usize = 32;

/// Where news comes from.
pub struct Press {
    status: watch::Sender<Utf8Bytes>,
    messages: broadcast::Sender<Utf8Bytes>,
    traces: broadcast::Sender<Utf8Bytes>,
    room: Arc<Semaphore>,
}

/// What the half of a socket that listens tells the half that speaks.
enum Aside {
    Trace(bool),
    Problems(Vec<Problem>),
}

impl Press {
    pub fn start(hub: Arc<Hub>) -> Arc<Self> {
        let press = Arc::new(Self {
            status: watch::Sender::new(Utf8Bytes::default()),
            messages: broadcast::Sender::new(BACKLOG),
            traces: broadcast::Sender::new(BACKLOG),
            room: Arc::new(Semaphore::new(limits::SOCKETS)),
        });
        tokio::spawn(press.clone().publish(hub));
        press
    }

    async fn publish(self: Arc<Self>, hub: Arc<Hub>) {
        let mut clock = tokio::time::interval(PERIOD);
        clock.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (mut said, mut traced) = (0, 0);
        loop {
            clock.tick().await;
            let messages = hub.log.after(said);
            if let Some(last) = messages.last() {
                said = last.number;
                drop(self.messages.send(text(&News::Messages(messages))));
            }
            if self.status.receiver_count() > 0 {
                (self.status).send_replace(text(&News::Status(Box::new(hub.status()))));
            }
            let latest = hub.ring.last_tick();
            if self.traces.receiver_count() > 0 && latest > traced {
                let trace = hub.ring.after(Some(traced));
                traced = trace.tick;
                drop(self.traces.send(text(&News::Trace(trace))));
            } else {
                traced = latest;
            }
        }
    }
}

fn text(news: &News) -> Utf8Bytes {
    (serde_json::to_string(news).expect("every key is text")).into()
}

/// A WebSocket, which sends `News` and takes `Signal`s.
///
/// While it is open, a client of the same name that has driven keeps the seat.
#[utoipa::path(get, path = "/api/socket", responses((status = 101, body = News)))]
pub async fn socket(
    State(hub): State<Arc<Hub>>,
    Extension(press): Extension<Arc<Press>>,
    Caller(client): Caller,
    upgrade: WebSocketUpgrade,
) -> Result<Response, Refused> {
    let place = press.room.clone().try_acquire_owned().map_err(|_| {
        let cause = format!("{} WebSockets are open already", limits::SOCKETS);
        Refused::new(StatusCode::SERVICE_UNAVAILABLE, cause, "close one")
    })?;
    let upgrade = upgrade
        .read_buffer_size(limits::MESSAGE_BYTES)
        .max_frame_size(limits::MESSAGE_BYTES)
        .max_message_size(limits::MESSAGE_BYTES);
    Ok(upgrade.on_upgrade(async move |socket| {
        hub.seat.arrive(&client);
        let ((out, signals), (tell, asides)) = (socket.split(), mpsc::channel(BACKLOG));
        // A client that reads nothing is still heard, so that it can stop.
        tokio::select! {
            _ = speak(out, &press, asides) => {}
            () = listen(signals, &hub, &client, tell) => {}
        }
        hub.release_jog(&client);
        hub.seat.depart(&client);
        drop(place);
    }))
}

async fn speak(
    mut out: SplitSink<WebSocket, Message>,
    press: &Press,
    mut asides: mpsc::Receiver<Aside>,
) -> Option<()> {
    let (mut status, mut messages) = (press.status.subscribe(), press.messages.subscribe());
    let mut traces: Option<broadcast::Receiver<_>> = None;
    loop {
        let news = tokio::select! {
            Ok(()) = status.changed() => Ok(status.borrow_and_update().clone()),
            news = messages.recv() => news,
            Some(news) = async { Some(traces.as_mut()?.recv().await) } => news,
            aside = asides.recv() => match aside? {
                Aside::Problems(problems) => Ok(text(&News::Problems(wire::problems(&problems)))),
                Aside::Trace(is_wanted) => {
                    traces = is_wanted.then(|| press.traces.subscribe());
                    continue;
                }
            },
        };
        match news {
            Ok(news) => out.send(Message::Text(news)).await.ok()?,
            Err(RecvError::Lagged(_)) => {}
            Err(RecvError::Closed) => return None,
        }
    }
}

async fn listen(
    mut signals: SplitStream<WebSocket>,
    hub: &Arc<Hub>,
    client: &str,
    tell: mpsc::Sender<Aside>,
) {
    while let Some(Ok(message)) = signals.next().await {
        let Message::Text(text) = message else {
            continue;
        };
        let signal = serde_json::from_str(&text).map_err(|error| {
            Problem::error(error.to_string()).with_cure("/api/openapi.json describes a `Signal`")
        });
        if let Err(problem) = signal.and_then(|signal| obey(signal, hub, client, &tell)) {
            drop(tell.try_send(Aside::Problems(vec![problem])));
        }
    }
}

fn obey(
    signal: Signal,
    hub: &Arc<Hub>,
    client: &str,
    tell: &mpsc::Sender<Aside>,
) -> Result<(), Problem> {
    match signal {
        Signal::Keep => hub.keep_jogging(client),
        Signal::Release => hub.release_jog(client),
        Signal::Stop => drop(hub.stop(client)),
        Signal::Trace(is_wanted) => drop(tell.try_send(Aside::Trace(is_wanted))),
        Signal::Jog(jog) => {
            let (claim, tell) = (hub.seat.take(client)?, tell.clone());
            let pending = hub.hold_jog(client, (&jog).into());
            tokio::spawn(aside(move || {
                let problems = match pending.wait() {
                    Ok(warnings) => warnings,
                    Err(Unfinished::Stopped { .. }) => Vec::new(),
                    Err(why) => why.problems(),
                };
                drop(claim);
                if !problems.is_empty() {
                    drop(tell.try_send(Aside::Problems(problems)));
                }
            }));
        }
    }
    Ok(())
}
