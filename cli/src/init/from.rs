//! `rssp init --from`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use rssp_capture::{Input, Parameters, Protocol};
use rssp_config::language::Text;
use rssp_config::text::{escape, shell_word, tool_command};
use serde_json::json;

use super::{FILES, NewFiles};
use crate::decode::source;
use crate::{Status, streams};

rssp_config::catalogue! {
    no_link(input) {
        en: "{input} holds no link to describe; `rssp analyze` says what it does hold",
        zh: "{input} 中没有可以描述的链路；可用 `rssp analyze` 查看其中的内容",
    }
    wrote(links, files) {
        one: "Wrote {files}, with {links} link.",
        en: "Wrote {files}, with {links} links.",
        zh: "已写入 {files}，共 {links} 条链路。",
    }
    fill_in() {
        en: "The capture does not show the following. Search the files for FILL IN:",
        zh: "以下内容无法从抓包文件中得到，请在文件中搜索 FILL IN 并补全：",
    }
    real_addresses() {
        en: "The files name the real devices' addresses. Running one sends traffic to them.",
        zh: "文件中是真实设备的地址，运行后会向这些地址发送报文。",
    }
    next() { en: "Next:", zh: "下一步：" }
}

pub fn run(
    captures: &[PathBuf],
    folder: &Path,
    only: Option<Protocol>,
    json: bool,
) -> anyhow::Result<Status> {
    let name = Text::list(captures.iter().map(|path| escape(&path.to_string_lossy())));
    let input = if captures == [Path::new("-")] {
        Input::stream(io::stdin().lock())
    } else {
        Input::paths(captures)
    };
    let analysis = rssp_capture::analyze(input, &Parameters::default()).context(name.clone())?;
    source::warn(&analysis.summary.warnings);
    let ends = analysis.ends(only);
    if ends.links.is_empty() {
        bail!(no_link(name));
    }

    let mut files = NewFiles::in_folder(folder)?;
    for (name, text) in FILES.into_iter().zip(&ends.files) {
        files.add_text(folder.join(name), text)?;
    }
    let files = files.keep();
    let (a, b) = (shell_word(&files[0]), shell_word(&files[1]));
    let rssp = tool_command();
    let steps = [format!("{rssp} check {a} {b}"), format!("{rssp} peer {a}")];

    let mut out = streams::stdout();
    if json {
        let result =
            json!({ "files": files, "links": ends.links, "fill_in": ends.blanks, "next": steps });
        writeln!(out, "{result}")?;
        return Ok(Status::Ok);
    }
    writeln!(out, "{}", wrote(ends.links.len(), escape(Text::list(&files).as_str())))?;
    if !ends.blanks.is_empty() {
        writeln!(out, "\n{}", fill_in())?;
        ends.blanks.iter().try_for_each(|blank| writeln!(out, "  {blank}"))?;
    }
    if ends.has_other_hosts {
        writeln!(out, "\n{}", real_addresses())?;
    }
    writeln!(out, "\n{}", next())?;
    steps.iter().try_for_each(|step| writeln!(out, "  {}", escape(step)))?;
    Ok(Status::Ok)
}
