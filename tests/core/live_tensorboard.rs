//! What a TensorBoard that keeps running shows while a run is replaced, killed and resumed.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::common::{Sandbox, number, project, python};
use crate::interruptions::{send, spawn, wait_until};
use crate::tensorboard::steps_of;

struct Server {
    process: Child,
    address: String,
    /// Whether it reads through its data server, or in Python, as it does on Windows.
    fast: bool,
}

impl Server {
    fn start(sandbox: &Sandbox, fast: bool) -> Self {
        let flags = format!("-m tensorboard.main --host 127.0.0.1 --port 0 --reload_interval 1 --load_fast {fast}");
        let mut command = python();
        command.args(flags.split(' ')).arg("--logdir").arg(sandbox.path("")).stderr(Stdio::piped());
        let mut server = Self { process: command.spawn().unwrap(), address: String::new(), fast };
        let mut lines = BufReader::new(server.process.stderr.take().unwrap()).lines().map_while(Result::ok);
        let address = lines.find_map(|line| Some(line.split_once(" at http://")?.1.split_once('/')?.0.to_owned()));
        server.address = address.expect("TensorBoard starts");
        std::thread::spawn(move || lines.count());
        server
    }

    /// The steps and values of the multiplier.
    fn curve(&self) -> Vec<(i64, f32)> {
        let (mut stream, mut answer) = (TcpStream::connect(&self.address).unwrap(), String::new());
        stream.write_all(b"GET /data/plugin/scalars/scalars?run=run&tag=multiplier HTTP/1.0\r\n\r\n").unwrap();
        stream.read_to_string(&mut answer).unwrap();
        let points: Vec<[serde_json::Value; 3]> =
            serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap_or_default();
        points.iter().map(|[_, step, value]| (step.as_i64().unwrap(), number(value) as f32)).collect()
    }

    fn comes_to_show(&self, what: &str, is_right: impl Fn(&[(i64, f32)]) -> bool) {
        let began = Instant::now();
        while !is_right(&self.curve()) {
            let (fast, shown) = (self.fast, self.curve().len());
            assert!(began.elapsed() < Duration::from_secs(60), "with fast {fast}, {shown} points are not {what}");
            std::thread::sleep(Duration::from_millis(200));
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn assert_shown(servers: &[Server], sandbox: &Sandbox, what: &str) {
    let mut metrics = csv::Reader::from_path(sandbox.path("run/metrics.csv")).unwrap();
    let column = metrics.headers().unwrap().iter().position(|name| name == "multiplier").unwrap();
    let values = metrics.records().map(|row| row.unwrap()[column].parse::<f64>().unwrap() as f32);
    let curve: Vec<_> = (1..).zip(values).collect();
    servers.iter().for_each(|server| server.comes_to_show(what, |shown| shown == curve));
}

#[test]
#[ignore = "needs Python with tensorboard"]
fn a_running_tensorboard_follows_overwrites_and_resumes() {
    let sandbox = Sandbox::new();
    sandbox.copy_run(&project("tests/fixtures/format-1/learned"));
    let servers = [true, false].map(|fast| Server::start(&sandbox, fast));
    assert_shown(&servers, &sandbox, "the stored run");
    for (seed, iterations) in [(1, 30), (2, 10)] {
        sandbox.run(&format!("train --episodes 64 --iterations {iterations} --seed {seed} --out run --overwrite"));
        assert_shown(&servers, &sandbox, "the run that replaced the last");
    }

    let logged = || steps_of(&sandbox.path("run"), "multiplier").len();
    let mut child = spawn(&sandbox, "train --episodes 8192 --iterations 400 --out run --overwrite");
    wait_until(|| logged() > 10);
    send("TERM", &child);
    child.wait().unwrap();
    let saved = logged();
    let mut child = spawn(&sandbox, "train --resume --checkpoint-every 9999 --out run");
    wait_until(|| logged() > 2 * saved + 10);
    child.kill().unwrap();
    child.wait().unwrap();
    let unsaved = logged();
    assert!(unsaved < 400, "the kill came too late");
    servers.iter().for_each(|server| server.comes_to_show("the killed run", |shown| shown.len() == unsaved));
    sandbox.run("train --resume --checkpoint-every 0.05 --out run");
    assert_shown(&servers, &sandbox, "the resumed run");
}
