//! Just enough HTTP for Prometheus to fetch one page.

use std::convert::Infallible;
use std::io;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{sleep, timeout};

use super::render;
use crate::Monitor;

const MAX_CLIENTS: usize = 16;
const MAX_REQUEST_BYTES: u64 = 8192;
const CLIENT_TIME_LIMIT: Duration = Duration::from_secs(5);
/// Between two clients, so that a flood of them cannot keep the links' threads busy.
const PAUSE: Duration = Duration::from_millis(10);

rssp_config::catalogue! {
    cannot_accept(error) { en: "cannot accept a client of the metrics: {error}", zh: "无法接受指标服务的客户端连接：{error}" }
}

/// Answers `GET /metrics` on `listener` with the device's metrics, until the future is dropped.
///
/// It serves at most 16 clients at once and 100 a second, each for at most 5 s.
pub async fn serve(listener: TcpListener, device: Monitor) -> Infallible {
    let mut clients = JoinSet::new();
    let mut is_failing = false;
    loop {
        if clients.len() == MAX_CLIENTS {
            clients.join_next().await;
        }
        match listener.accept().await {
            Ok((stream, _)) => {
                clients.spawn(timeout(CLIENT_TIME_LIMIT, answer(stream, device.clone())));
                is_failing = false;
            }
            Err(error) if !std::mem::replace(&mut is_failing, true) => {
                tracing::warn!("{}", cannot_accept(error));
            }
            Err(_) => {}
        }
        sleep(PAUSE).await;
    }
}

async fn answer(mut stream: TcpStream, device: Monitor) -> io::Result<()> {
    let mut lines = BufReader::new((&mut stream).take(MAX_REQUEST_BYTES)).lines();
    let request = lines.next_line().await?.unwrap_or_default();
    // Closing with headers unread would reset the connection before the client has the answer.
    while lines.next_line().await?.is_some_and(|header| !header.is_empty()) {}

    let mut words = request.split([' ', '?']);
    let (status, body) = match (words.next(), words.next()) {
        // The page of a large device takes too long to write on a thread that runs links.
        (Some("GET"), Some("/metrics" | "/")) => {
            ("200 OK", spawn_blocking(move || render(&device)).await?)
        }
        (Some("GET"), _) => ("404 Not Found", "The metrics are at /metrics.\n".to_owned()),
        _ => ("400 Bad Request", "Only GET is served.\n".to_owned()),
    };
    let response = format!(
        "HTTP/1.1 {status}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n\
         X-Content-Type-Options: nosniff\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
        body.len(),
    );
    stream.write_all(response.as_bytes()).await?;
    stream.shutdown().await
}
