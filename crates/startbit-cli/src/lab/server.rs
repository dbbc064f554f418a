//! The page's files and its requests, for this machine's own browser alone.

use std::collections::VecDeque;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Seek, Write};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use axum::body::Body;
use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::{HeaderValue, StatusCode, Uri, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use http_body_util::{BodyExt, Limited};
use serde_json::{Value, json};
use startbit::Model;

use super::opened::Opened;
use super::{capture, edit, script};
use crate::console::printable;

/// The largest request but for a capture. JSON may take six bytes for one of a script's.
const MAX_REQUEST: usize = 8 * script::MAX_SIZE;

/// The largest capture that may be dropped on the page, and how many of those are kept.
const MAX_UPLOAD: usize = 1 << 30;
const MOST_UPLOADS: usize = 4;

macro_rules! embedded {
    ($folder:literal: $($name:literal)*) => { [$(($name, include_str!(concat!($folder, "/", $name)))),*] };
}

const PAGE: [(&str, &str); 9] = embedded!("page":
    "index.html" "lab.css" "lab.js" "capture.js" "chip.js" "diagram.js" "dom.js" "editor.js" "shelf.js");

pub(super) const EXAMPLES: [(&str, &str); 5] = embedded!("examples":
    "hello.uart" "overrun.uart" "lost-thre.uart" "wrong-baud.uart" "rs485.uart");

#[derive(Debug)]
pub(super) struct Server {
    port: u16,
    file: Option<(PathBuf, Opened)>,
    viewers: Mutex<Viewers>,
}

#[derive(Debug, Default)]
struct Viewers {
    script: script::Viewer,
    /// The latest capture that was looked at, with its id.
    capture: Option<(String, capture::Viewer)>,
    /// Those that were dropped on the page, from the oldest. Their files have no names, and so end
    /// with the process.
    uploads: VecDeque<(String, Arc<File>)>,
}

type Shared = State<Arc<Server>>;
type Reply<T> = Result<T, (StatusCode, String)>;

fn refusal(cause: impl ToString) -> (StatusCode, String) {
    (StatusCode::BAD_REQUEST, cause.to_string())
}

impl Server {
    pub fn new(port: u16, file: Option<(PathBuf, Opened)>) -> Self {
        Self { port, file, viewers: Mutex::default() }
    }

    pub fn run(self, listener: TcpListener) -> io::Result<()> {
        let (server, mut router) = (Arc::new(self), Router::new());
        for (name, text) in PAGE {
            let (path, kind) = match name.rsplit('.').next() {
                Some("html") => ("", "text/html; charset=utf-8"),
                Some("css") => (name, "text/css; charset=utf-8"),
                _ => (name, "text/javascript; charset=utf-8"),
            };
            router = router.route(&format!("/{path}"), get(([(header::CONTENT_TYPE, kind)], text)));
        }
        let router = router
            .route("/api/start", post(start))
            .route("/api/script", post(view_script))
            .route("/api/edit", post(edit))
            .route("/api/svg", post(svg))
            .route("/api/upload", post(upload))
            .route("/api/capture", post(view_capture))
            .layer(DefaultBodyLimit::max(MAX_REQUEST))
            .layer(middleware::from_fn_with_state(server.clone(), guard))
            .with_state(server);
        listener.set_nonblocking(true)?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.block_on(async {
            axum::serve(tokio::net::TcpListener::from_std(listener)?, router).await
        })
    }

    /// Does work that may take a while, one piece at a time.
    async fn with<T: Send + 'static>(
        self: Arc<Self>,
        work: impl FnOnce(&Self, &mut Viewers) -> Result<T, String> + Send + 'static,
    ) -> Reply<T> {
        let work =
            move || work(&self, &mut self.viewers.lock().unwrap_or_else(PoisonError::into_inner));
        let bug = |error| (StatusCode::INTERNAL_SERVER_ERROR, format!("a bug in the lab: {error}"));
        tokio::task::spawn_blocking(work).await.map_err(bug)?.map_err(refusal)
    }
}

/// Another site's page can reach a port of this machine, even under a name of its own.
async fn guard(State(server): Shared, request: Request, next: Next) -> Response {
    let is_own = |scheme: &str, value: &HeaderValue| {
        let named = |host| format!("{scheme}{host}:{}", server.port);
        ["127.0.0.1", "localhost"].into_iter().any(|host| *value == named(host))
    };
    let headers = request.headers();
    if !headers.get(header::HOST).is_some_and(|host| is_own("", host))
        || !headers.get_all(header::ORIGIN).iter().all(|origin| is_own("http://", origin))
    {
        let cause =
            format!("the lab answers only its own page, at http://127.0.0.1:{}/", server.port);
        return (StatusCode::FORBIDDEN, cause).into_response();
    }
    let headers = [
        (
            header::CONTENT_SECURITY_POLICY,
            "default-src 'self'; img-src data:; frame-ancestors 'none'",
        ),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    (headers, next.run(request).await).into_response()
}

async fn start(State(server): Shared) -> Json<Value> {
    let file = server.file.as_ref().map(|(path, opened)| {
        let name = printable(path.file_name().unwrap_or(path.as_os_str()));
        // A script may have been saved again since.
        let is_script = matches!(opened, Opened::Script(_)) && path.is_file();
        match (is_script.then(|| Opened::named(path)), opened) {
            (Some(Ok(Opened::Script(ref text))), _) | (_, &Opened::Script(ref text)) => {
                json!({ "name": name, "script": text })
            }
            (_, Opened::Capture(_)) => json!({ "name": name, "id": "" }),
        }
    });
    let examples = EXAMPLES.map(|(name, text)| json!({ "name": name, "script": text }));
    let models = Vec::from_iter(Model::ALL.iter().map(Model::name));
    Json(json!({ "file": file, "examples": examples, "models": models }))
}

async fn view_script(
    State(server): Shared,
    Json(request): Json<script::Request>,
) -> Reply<Json<Value>> {
    server.with(move |_, viewers| viewers.script.view(&request).map(Json)).await
}

async fn edit(State(server): Shared, Json(request): Json<edit::Request>) -> Reply<Json<Value>> {
    let (script, line) = server.with(move |_, viewers| viewers.script.edit(&request)).await?;
    Ok(Json(json!({ "script": script, "line": line })))
}

async fn svg(State(server): Shared, script: String) -> Reply<Vec<u8>> {
    server.with(move |_, viewers| viewers.script.svg(&script)).await
}

/// The query is the file's name. The reply has a script's text, or a capture's id.
async fn upload(State(server): Shared, uri: Uri, body: Body) -> Reply<Json<Value>> {
    let cannot_keep = |error| refusal(format!("it cannot be copied to a temporary file: {error}"));
    let (mut file, mut body) =
        (tempfile::tempfile().map_err(cannot_keep)?, Limited::new(body, MAX_UPLOAD));
    while let Some(frame) = body.frame().await {
        let frame = frame.map_err(|error| {
            refusal(format!(
                "{error}: the page takes {} GiB, and `startbit lab FILE` any size",
                MAX_UPLOAD >> 30
            ))
        })?;
        file.write_all(&frame.into_data().unwrap_or_default()).map_err(cannot_keep)?;
    }
    file.rewind().map_err(cannot_keep)?;
    server
        .with(move |_, viewers| {
            let file = match Opened::new(Path::new(uri.query().unwrap_or_default()), file)? {
                Opened::Script(text) => return Ok(Json(json!({ "script": text }))),
                Opened::Capture(file) => file,
            };
            // A page that has outlived an earlier lab must not get another capture for its own.
            let id = format!("{:x}", RandomState::new().hash_one(()));
            viewers.uploads.push_back((id.clone(), file));
            viewers.uploads.drain(..viewers.uploads.len().saturating_sub(MOST_UPLOADS));
            Ok(Json(json!({ "id": id })))
        })
        .await
}

async fn view_capture(
    State(server): Shared,
    Json(request): Json<capture::Request>,
) -> Reply<Json<Value>> {
    server
        .with(move |server, viewers| {
            let file =
                match (&server.file, viewers.uploads.iter().find(|(id, _)| *id == request.id)) {
                    (Some((_, Opened::Capture(file))), _) if request.id.is_empty() => file.clone(),
                    (_, Some((_, file))) => file.clone(),
                    _ => return Err("the lab no longer has this capture: open it again".to_owned()),
                };
            viewers.capture.take_if(|(id, _)| *id != request.id);
            let new = || (request.id.clone(), capture::Viewer::new(file));
            viewers.capture.get_or_insert_with(new).1.view(&request).map(Json)
        })
        .await
}
