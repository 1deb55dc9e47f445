//! A server, as another process sees it.

use std::fs::File;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use truefeed_files::Problem;
use ureq::http::{Method, Request, StatusCode, Uri};
use ureq::{Agent, AsSendBody};

use crate::wire;

/// For a connection, and for any answer that waits for no move.
const PATIENCE: Duration = Duration::from_secs(30);

/// Requests to one server, under one name.
#[derive(Clone)]
pub struct Client {
    agent: Agent,
    /// Such as `http://127.0.0.1:8470`.
    site: String,
    token: String,
    name: String,
}

/// Why a request is not done.
#[derive(Debug)]
pub struct Failed {
    /// The request was at fault, and nothing has moved.
    pub is_refusal: bool,
    /// It was stopped on request.
    pub is_stopped: bool,
    /// Each with its cure.
    pub problems: Vec<Problem>,
}

impl Client {
    /// `link` is what the server printed, with its token.
    pub fn new(link: &str, name: &str) -> Result<Self, Problem> {
        let uri = link.parse::<Uri>().ok();
        let parts = uri.as_ref().and_then(|uri| {
            let mut pairs = uri.query()?.split('&');
            let token = pairs.find_map(|pair| pair.strip_prefix("token="))?;
            (uri.scheme_str() == Some("http")).then_some((uri.authority()?, token))
        });
        let (authority, token) = parts.ok_or_else(|| {
            Problem::error("this is not a server's link")
                .with_cure("give all that `serve` printed, as in 'http://127.0.0.1:8470/?token=…'")
        })?;
        // The token must go to the server alone, and to no proxy that the environment names.
        let config = Agent::config_builder().proxy(None).max_redirects(0);
        let config = (config.http_status_as_error(false)).timeout_connect(Some(PATIENCE));
        Ok(Self {
            agent: config.build().into(),
            site: format!("http://{authority}"),
            token: token.to_owned(),
            name: name.to_owned(),
        })
    }

    /// The link without its token.
    pub fn site(&self) -> &str {
        &self.site
    }

    /// `path` is what follows `/api/`.
    pub fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, Failed> {
        self.ask(Method::GET, path, ())
    }

    /// It waits for as long as a move takes.
    pub fn post<T: DeserializeOwned>(
        &self,
        path: &str,
        body: &impl Serialize,
    ) -> Result<T, Failed> {
        let json = serde_json::to_string(body).expect("every key is text");
        self.ask(Method::POST, path, json)
    }

    /// An answer with no body is `()`.
    pub fn delete<T: DeserializeOwned>(&self, path: &str) -> Result<T, Failed> {
        self.ask(Method::DELETE, path, ())
    }

    /// Stores a program.
    pub fn upload(&self, name: &str, file: File) -> Result<wire::Program, Failed> {
        self.ask(Method::PUT, &format!("programs/{}", escaped(name)), file)
    }

    fn ask<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: impl AsSendBody,
    ) -> Result<T, Failed> {
        let joint = if path.contains('?') { '&' } else { '?' };
        let uri = format!(
            "{}/api/{path}{joint}client={}",
            self.site,
            escaped(&self.name)
        );
        let patience = (method == Method::GET).then_some(PATIENCE);
        let request = Request::builder().method(method).uri(uri);
        let request = request.header("authorization", format!("Bearer {}", self.token));
        let request = request.body(body).map_err(|error| self.lost(&error))?;
        let request = self.agent.configure_request(request);
        let response = self.agent.run(request.timeout_global(patience).build());
        let (head, body) = response.map_err(|error| self.lost(&error))?.into_parts();
        let mut json = Vec::new();
        let read = std::io::Read::read_to_end(&mut body.into_reader(), &mut json);
        read.map_err(|error| self.lost(&error))?;
        let json = if json.is_empty() { b"null" } else { &json[..] };
        if head.status.is_success() {
            return serde_json::from_slice(json).map_err(|error| self.lost(&error));
        }
        let refusal: wire::Refusal =
            serde_json::from_slice(json).map_err(|_| self.lost(&head.status))?;
        Err(Failed {
            is_refusal: head.status != StatusCode::FAILED_DEPENDENCY,
            is_stopped: refusal.is_stopped,
            problems: refusal.problems.iter().map(Problem::from).collect(),
        })
    }

    fn lost(&self, why: &dyn std::fmt::Display) -> Failed {
        let problem = Problem::error(format!("no answer from the server at {}: {why}", self.site));
        Failed {
            is_refusal: false,
            is_stopped: false,
            problems: vec![problem.with_cure("check that `truefeed serve` is running there")],
        }
    }
}

fn escaped(text: &str) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}
