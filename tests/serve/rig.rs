//! A server, and a client that writes its own HTTP.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use tungstenite::{Message, WebSocket};

use crate::support::{Scratch, command};

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);
/// A move that no test sees the end of.
pub const ENDLESS: &str = "G1 X4000 F600";

pub struct Server {
    child: Child,
    stdout: BufReader<ChildStdout>,
    pub ready: Value,
    pub url: String,
    pub address: String,
    pub token: String,
    /// Its working folder, and its temporary one.
    pub scratch: Scratch,
}

#[derive(Debug)]
pub struct Answer {
    pub code: u16,
    pub head: String,
    pub body: String,
}

impl Answer {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("{self:?} is not JSON"))
    }

    #[track_caller]
    pub fn ok(self) -> Value {
        assert_eq!(self.code, 200, "{}", self.body);
        self.json()
    }

    #[track_caller]
    pub fn assert_refused(self, code: u16, words: &str) {
        assert_eq!(self.code, code, "{}", self.body);
        assert!(self.body.contains(words), "no `{words}` in {}", self.body);
    }
}

impl Server {
    pub fn start(options: &[&str]) -> Self {
        Self::start_in(Scratch::new(), options)
    }

    pub fn start_in(scratch: Scratch, options: &[&str]) -> Self {
        let listen = ["--listen", "127.0.0.1:0"];
        Self::spawn(
            scratch,
            command(&[&["serve", "--json"], &listen[..], options].concat()),
        )
    }

    pub fn spawn(scratch: Scratch, mut command: Command) -> Self {
        command
            .current_dir(scratch.path(""))
            .env("TMPDIR", scratch.path(""));
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let (mut stdout, mut line) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        stdout.read_line(&mut line).unwrap();
        let ready: Value = serde_json::from_str(&line).expect("one line of JSON");
        let url = ready["url"].as_str().unwrap().to_owned();
        let (address, token) = url["http://".len()..].split_once("/?token=").unwrap();
        Self {
            address: address.to_owned(),
            token: token.to_owned(),
            url,
            ready,
            child,
            stdout,
            scratch,
        }
    }

    /// Sends a signal, and gives the exit status, if it has one. No more may have been printed.
    pub fn end(&mut self, signal: Signal) -> Option<i32> {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
        let mut rest = String::new();
        self.stdout.read_to_string(&mut rest).unwrap();
        assert_eq!(rest, "");
        self.child.wait().unwrap().code()
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// Sends a request, such as `GET /`, with just these headers.
    pub fn begin_with(&self, request: &str, headers: &[&str], body: &[u8]) -> TcpStream {
        let mut stream = self.connect();
        let headers = String::from_iter(headers.iter().map(|header| format!("{header}\r\n")));
        let head = format!("{request} HTTP/1.1\r\n{headers}Connection: close\r\n\r\n");
        // A server that refuses the head need not take the body.
        let _ = stream.write_all(&[head.as_bytes(), body].concat());
        stream
    }

    pub fn host(&self) -> String {
        format!("Host: {}", self.address)
    }

    pub fn bearer(&self) -> String {
        format!("Authorization: Bearer {}", self.token)
    }

    pub fn begin(&self, request: &str, body: impl AsRef<[u8]>) -> TcpStream {
        let length = format!("Content-Length: {}", body.as_ref().len());
        self.begin_with(
            request,
            &[&self.host(), &self.bearer(), &length],
            body.as_ref(),
        )
    }

    pub fn ask(&self, request: &str, body: impl AsRef<[u8]>) -> Answer {
        answer(self.begin(request, body))
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        self.ask(&format!("GET /api/{path}"), "").ok()
    }

    pub fn post(&self, path: &str, body: Value) -> Answer {
        self.ask(&format!("POST /api/{path}"), body.to_string())
    }

    #[track_caller]
    pub fn upload(&self, name: &str, text: impl AsRef<[u8]>) -> Value {
        self.ask(&format!("PUT /api/programs/{name}"), text).ok()
    }

    /// Waits for a status that is as wanted.
    #[track_caller]
    pub fn until(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let since = Instant::now();
        loop {
            let status = self.get("status");
            if is_wanted(&status) {
                return status;
            }
            assert!(since.elapsed() < PATIENCE, "it stays {status}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    #[track_caller]
    pub fn until_moving(&self) -> Value {
        self.until(|status| status["velocity"]["x"] != 0.0)
    }

    #[track_caller]
    pub fn until_job_ends(&self) -> Value {
        self.until(|status| status["job"]["ending"].is_object())["job"]["ending"].take()
    }

    pub fn socket(&self, client: &str) -> Socket {
        self.try_socket(client)
            .expect("the server takes a WebSocket")
    }

    pub fn try_socket(&self, client: &str) -> Option<Socket> {
        let url = format!(
            "ws://{}/api/socket?token={}&client={client}",
            self.address, self.token
        );
        Some(Socket(tungstenite::client(url, self.connect()).ok()?.0))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub fn answer(mut stream: TcpStream) -> Answer {
    let mut bytes = Vec::new();
    // What the server has not read resets the connection, after its answer.
    let _ = stream.read_to_end(&mut bytes);
    let text = String::from_utf8_lossy(&bytes);
    let (head, body) = text.split_once("\r\n\r\n").expect("an answer");
    Answer {
        code: head[9..12].parse().unwrap(),
        head: head.to_lowercase(),
        body: body.to_owned(),
    }
}

pub struct Socket(pub WebSocket<TcpStream>);

impl Socket {
    pub fn send(&mut self, signal: Value) {
        self.0.send(Message::text(signal.to_string())).unwrap();
    }

    /// The next news of this kind, unless the socket is closed.
    pub fn next(&mut self, kind: &str) -> Option<Value> {
        let start = format!("{{{}:", json!(kind));
        loop {
            if let Message::Text(text) = self.0.read().ok()?
                && text.starts_with(&start)
            {
                return Some(serde_json::from_str::<Value>(&text).unwrap()[kind].take());
            }
        }
    }
}

pub fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

/// The columns of a trace file, by name.
pub fn column(csv: &str, name: &str) -> Vec<f64> {
    let mut rows = csv.lines().map(|row| Vec::from_iter(row.split(',')));
    let place = rows
        .next()
        .unwrap()
        .iter()
        .position(|it| *it == name)
        .unwrap();
    rows.map(|row| row[place].parse().unwrap()).collect()
}
