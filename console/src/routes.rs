//! What the server answers.

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::header::{self, CONTENT_TYPE};
use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use rssp_config::language::{Language, Medium, Text};
use rssp_conformance::station::Link;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::access::Access;
use crate::action::Action;
use crate::view;

const MAX_REQUEST_BYTES: usize = 64 << 10;

macro_rules! asset {
    ($name:literal, $kind:literal) => {
        (concat!("/", $name), $kind, include_str!(concat!("../page/", $name)))
    };
}

/// `{token}` in them stands for the token, which each further file needs.
const ASSETS: [(&str, &str, &str); 7] = [
    ("/", "text/html", include_str!("../page/index.html")),
    asset!("page.css", "text/css"),
    asset!("common.js", "text/javascript"),
    asset!("signals.js", "text/javascript"),
    asset!("bytes.js", "text/javascript"),
    asset!("card.js", "text/javascript"),
    asset!("main.js", "text/javascript"),
];

const PROTECTIONS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
         img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    (header::CACHE_CONTROL, "no-store"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
];

type Links = State<Arc<[Link]>>;

/// Every request may name the language of its answer.
#[derive(Deserialize)]
struct Asked<T> {
    language: Option<String>,
    #[serde(flatten)]
    what: T,
}

#[derive(Deserialize)]
struct Nothing {}

pub fn router(access: Access, links: &[Link]) -> Router {
    let mut router = Router::new()
        .route("/layout", post(layout))
        .route("/state", post(state))
        .route("/action", post(action));
    for (path, kind, text) in ASSETS {
        let text = text.replace("{token}", &access.token).replace(".js\";", &import_end(&access));
        let answer = ([(CONTENT_TYPE, format!("{kind}; charset=utf-8"))], text);
        router = router.route(path, get(move || std::future::ready(answer.clone())));
    }
    router
        .layer(DefaultBodyLimit::max(MAX_REQUEST_BYTES))
        .layer(middleware::from_fn_with_state(access, guard))
        .with_state(Arc::from(links))
}

/// A script that imports another needs the token too.
fn import_end(access: &Access) -> String {
    format!(".js?token={}\";", access.token)
}

async fn guard(State(access): State<Access>, request: Request, next: Next) -> Response {
    let mut response = match access.check(&request) {
        Ok(()) => next.run(request).await,
        Err(why) => (StatusCode::FORBIDDEN, Medium::Page.scope(|| why.to_string())).into_response(),
    };
    for (name, value) in PROTECTIONS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn layout(State(links): Links, body: Bytes) -> Response {
    answer(&body, |Nothing {}| Ok(view::layout(&links)))
}

async fn state(State(links): Links, body: Bytes) -> Response {
    answer(&body, |wanted| Ok(view::state(&links, &wanted)))
}

async fn action(State(links): Links, body: Bytes) -> Response {
    answer(&body, |action: Action| action.carry_out(&links))
}

fn answer<Q: DeserializeOwned, A: Serialize>(
    body: &[u8],
    work: impl FnOnce(Q) -> Result<A, Text>,
) -> Response {
    let Asked { language, what } = match serde_json::from_slice(body) {
        Ok(asked) => asked,
        Err(error) => return (StatusCode::BAD_REQUEST, error.to_string()).into_response(),
    };
    let language = language.map_or(Medium::Page.language(), |tag| Language::of_locale(&tag));
    language.scope(|| match work(what) {
        Ok(answer) => {
            let json = serde_json::to_vec(&answer).expect("every key is a string");
            ([(CONTENT_TYPE, "application/json")], json).into_response()
        }
        Err(why) => (StatusCode::UNPROCESSABLE_ENTITY, why.to_string()).into_response(),
    })
}
