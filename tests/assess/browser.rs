//! The page in headless Chromium.

use std::process::Command;

use serde_json::Value;

use crate::common::Sandbox;
use crate::{solved, yearly};

const NAME: &str = "<b>&\"x";

struct Visit {
    /// The document as the browser parsed it.
    document: String,
    console: Vec<String>,
    /// What the page asked for, leaving out the browser's own business.
    requests: Vec<String>,
}

fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout.trim_ascii() == b"0")
}

fn visit(sandbox: &Sandbox, page: &str) -> Visit {
    let (profile, log) = (tempfile::tempdir().unwrap(), sandbox.path("network.json"));
    let output = Command::new("chromium")
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(["--host-resolver-rules=MAP * ~NOTFOUND", "--enable-logging=stderr", "--dump-dom"])
        .args(is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(format!("--log-net-log={}", log.display()))
        .arg(format!("file://{}", sandbox.path(page).display()))
        .output()
        .expect("chromium is on PATH");
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{messages}");
    // The log has an event a line, and may lack its closing brackets.
    let log = std::fs::read_to_string(log).unwrap();
    let events = log.lines().filter_map(|line| serde_json::from_str::<Value>(line.trim_end_matches([',', ']'])).ok());
    let from_page = events.filter(|event| {
        event["params"]["initiator"].as_str().is_some_and(|by| by == "null" || by.starts_with("file:"))
    });
    Visit {
        document: String::from_utf8(output.stdout).unwrap(),
        console: messages.lines().filter(|line| line.contains(":CONSOLE")).map(String::from).collect(),
        requests: from_page.map(|event| event["params"]["url"].to_string()).collect(),
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_is_silent_asks_for_nothing_and_keeps_names_as_text() {
    let quoted = format!("'{NAME}'");
    let changes = [("\"equity\"", &quoted[..]), ("equity =", &format!("{quoted} =")), ("\"bull\"", &quoted)];
    let sandbox = solved(&yearly("pension-limits", &changes), "");
    sandbox.run("report run --paths 2000");
    let Visit { document, console, requests } = visit(&sandbox, "run/report.html");
    assert_eq!((console, requests), (vec![], vec![]));
    assert!(!document.contains("<b>") && !document.contains("<script"));
    for place in [
        "\n&lt;b&gt;&amp;\"x\n</text>",
        "&lt;b&gt;&amp;\"x: volatility</th>",
        "When the market looks &lt;b&gt;&amp;\"x\n</text>",
    ] {
        assert!(document.contains(place), "no {place}");
    }

    // A page that misbehaves shows that both would have been noticed. It asks a port of this test's own.
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || listener.incoming().for_each(drop));
    sandbox.write("bad.html", format!("<img src='http://{address}/a.png'><svg><circle r='x'/></svg>"));
    let bad = visit(&sandbox, "bad.html");
    assert!(!bad.console.is_empty() && bad.requests.iter().any(|url| url.contains("a.png")));
}
