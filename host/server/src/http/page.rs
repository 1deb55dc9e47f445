//! The page's files, which are inside the binary. They alone need no token.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

macro_rules! files {
    ($($name:literal),+ $(,)?) => {
        [$(($name, include_str!(concat!("../../page/", $name)))),+]
    };
}

const FILES: &[(&str, &str)] = &files![
    "api.js",
    "banner.js",
    "base.css",
    "console.js",
    "dialog.js",
    "dom.js",
    "gestures.js",
    "header.js",
    "icon.svg",
    "index.html",
    "job.js",
    "jog.js",
    "layer.js",
    "link.js",
    "listing.js",
    "machine.css",
    "main.js",
    "notices.js",
    "overrides.js",
    "plot.js",
    "probe.js",
    "programs.js",
    "readout.js",
    "scope.js",
    "seat.js",
    "tables.js",
    "toolpath.js",
    "tune.js",
    "units.js",
    "viewer.js",
    "work.css",
];

pub fn router<S: Clone + Send + Sync + 'static>() -> Router<S> {
    FILES.iter().fold(Router::new(), |router, &(name, text)| {
        let kind = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/javascript; charset=utf-8",
        };
        let path = format!("/{}", name.strip_suffix("index.html").unwrap_or(name));
        router.route(&path, get(async move || ([(CONTENT_TYPE, kind)], text)))
    })
}
