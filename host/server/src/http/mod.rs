//! The API, the WebSocket and the page, behind one guard.

mod api;
mod guard;
mod page;
mod reply;
mod socket;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::http::{Request, StatusCode};
use axum::{Extension, Router, middleware};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;

use crate::hub::Hub;
use crate::limits;
use reply::Refused;

const TOO_MANY: &[u8] =
    b"HTTP/1.1 503 Too many connections\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";

/// The two ends of a request's connection.
#[derive(Clone, Copy)]
struct Ends {
    local: SocketAddr,
    peer: SocketAddr,
}

pub async fn serve(listener: TcpListener, hub: Arc<Hub>) {
    let router = router(hub);
    let room = Arc::new(Semaphore::new(limits::CONNECTIONS));
    loop {
        let Ok((mut stream, _)) = listener.accept().await else {
            // The process may be out of descriptors for a moment.
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        let (place, router) = (room.clone().try_acquire_owned(), router.clone());
        tokio::spawn(async move {
            // A connection that fails concerns only its client.
            let _ = match &place {
                Ok(_) => converse(stream, router).await,
                Err(_) => stream.write_all(TOO_MANY).await,
            };
        });
    }
}

fn router(hub: Arc<Hub>) -> Router {
    let unknown = async || {
        let cure = "/api/openapi.json lists what there is";
        Refused::new(StatusCode::NOT_FOUND, "there is nothing at this path", cure)
    };
    let wrong_method = async || {
        let (cause, cure) = (
            "this path takes another method",
            "to change anything, use POST",
        );
        Refused::new(StatusCode::METHOD_NOT_ALLOWED, cause, cure)
    };
    api::router()
        .fallback(unknown)
        .method_not_allowed_fallback(wrong_method)
        .layer(Extension(socket::Press::start(hub.clone())))
        .layer(middleware::from_fn_with_state(hub.clone(), guard::token))
        .merge(page::router())
        .layer(middleware::from_fn_with_state(hub.clone(), guard::origin))
        .layer(middleware::map_response(guard::harden))
        .with_state(hub)
}

async fn converse(stream: TcpStream, router: Router) -> std::io::Result<()> {
    stream.set_nodelay(true)?;
    let (local, peer) = (stream.local_addr()?, stream.peer_addr()?);
    // This ends a connection whose client takes nothing, or has gone without a word.
    let patience_ms = limits::PATIENCE.as_millis() as u32;
    rustix::net::sockopt::set_tcp_user_timeout(&stream, patience_ms)?;
    rustix::net::sockopt::set_socket_send_buffer_size(&stream, limits::UNSENT_BYTES)?;
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: Request<Incoming>| {
        request.extensions_mut().insert(Ends { local, peer });
        router.call(request)
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(limits::PATIENCE)
        .max_buf_size(limits::HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), service);
    (connection.with_upgrades().await).map_err(std::io::Error::other)
}
