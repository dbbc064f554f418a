//! `startbit lab`'s server, as its page and strangers meet it. `cargo xtask lab` has the page.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};
use startbit::Model;

struct Lab(Child, String);

impl Drop for Lab {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
    command.args(["lab", "--port", "0", "--no-open"]).args(args);
    command
}

impl Lab {
    fn start(args: &[&str]) -> Self {
        let (mut child, mut line) =
            (command(args).stdout(Stdio::piped()).spawn().unwrap(), String::new());
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let port =
            line.strip_prefix("ready http://127.0.0.1:").unwrap().trim_end().trim_end_matches('/');
        Self(child, format!("127.0.0.1:{port}"))
    }

    /// The status and the body.
    fn send(&self, request: &str, headers: &str, body: &[u8]) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.1).unwrap();
        let length = body.len();
        write!(stream, "{request} HTTP/1.0\r\n{headers}Content-Length: {length}\r\n\r\n").unwrap();
        let mut reply = String::new();
        let _ = stream.write_all(body);
        let _ = stream.read_to_string(&mut reply);
        (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn post(&self, name: &str, body: &[u8]) -> (u16, String) {
        let headers = format!("Host: {}\r\nContent-Type: application/json\r\n", self.1);
        self.send(&format!("POST /api/{name}"), &headers, body)
    }

    fn ask(&self, name: &str, request: Value) -> Value {
        let (status, reply) = self.post(name, request.to_string().as_bytes());
        assert_eq!(status, 200, "{reply}");
        serde_json::from_str(&reply).unwrap()
    }

    fn view(&self, script: &str, at: Value) -> Value {
        let window = json!({ "width": 1000, "follow": false });
        self.ask("script", json!({ "script": script, "chip": "", "at": at, "window": window }))
    }

    fn end_of(&self, script: &str) -> Value {
        self.view(script, json!({ "line": u32::MAX }))
    }

    fn capture(&self, id: &str, span: Value) -> Value {
        let window = json!({ "span": span, "width": 1000, "follow": false });
        self.ask("capture", json!({ "id": id, "choice": 0, "window": window }))
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter().filter(|item| !item.is_null())
}

fn shapes<'a>(view: &'a Value, class: &'a str) -> impl Iterator<Item = &'a Value> {
    items(&view["diagram"]["shapes"]).filter(move |shape| shape[1]["class"] == class)
}

#[test]
fn only_its_own_page_is_answered_and_no_file_is_served() {
    let lab = Lab::start(&[]);
    let (host, port) = (format!("Host: {}\r\n", lab.1), lab.1.split(':').nth(1).unwrap());
    for (headers, status) in [
        (host.clone(), 200),
        (format!("Host: localhost:{port}\r\nOrigin: http://localhost:{port}\r\n"), 200),
        (String::new(), 403),
        (format!("Host: example.test:{port}\r\n"), 403),
        (format!("{host}Origin: http://example.test\r\n"), 403),
        (format!("{host}Origin: http://127.0.0.1:1\r\n"), 403),
        (format!("{host}Origin: null\r\n"), 403),
    ] {
        for request in ["GET /", "POST /api/start"] {
            assert_eq!(lab.send(request, &headers, b"").0, status, "{request} {headers}");
        }
    }
    assert_eq!(lab.send("GET /../Cargo.toml", &host, b"").0, 404);
    let request =
        json!({ "id": "Cargo.toml", "choice": 0, "window": { "width": 1, "follow": false } });
    assert_eq!(lab.post("capture", request.to_string().as_bytes()).0, 400);
}

#[test]
fn a_large_script_is_refused_and_an_endless_one_is_stopped() {
    let lab = Lab::start(&[]);
    let (status, cause) = lab.post("upload?a.uart", &vec![b'#'; (1 << 20) + 1]);
    assert_eq!((status, &*cause), (400, "a script in the lab may have at most 1 MiB"));

    let endless = "chip u ox16c950\nwrite u LCR 0xBF\nwrite u EFR 0x10\nwrite u LCR 0x43\nwrite u MCR 0x40\nwait 1e9 s";
    let view = lab.end_of(endless);
    assert_eq!(view["marks"][0]["line"], 6);
    assert!(
        view["marks"][0]["text"].as_str().unwrap().starts_with("the lab has stopped the script")
    );
    assert!(items(&view["diagram"]["shapes"]).count() < 2000);
    assert_eq!(lab.post("svg", endless.as_bytes()).0, 400);
}

#[test]
fn a_mistake_has_its_line_and_its_columns_as_javascript_counts_them() {
    let view = Lab::start(&[]).end_of("chip é 16450\nread é LSX");
    assert_eq!(
        (&view["marks"][0]["line"], &view["marks"][0]["columns"]),
        (&json!(2), &json!([7, 10]))
    );
}

#[test]
fn every_bit_of_every_model_explains_itself_and_adds_lines_that_run() {
    let lab = Lab::start(&[]);
    for model in Model::ALL {
        for lcr in [0x03, 0x83, 0xBF] {
            let script = format!("chip u {model}\nwrite u LCR {lcr}");
            for register in items(&lab.end_of(&script)["panel"]["registers"]) {
                for bit in items(&register["bits"]) {
                    let place = format!("{model} {lcr:#X} {} {bit}", register["name"]);
                    assert!(bit["job"] != "" && bit["section"] != "", "{place}");
                    let adds = bit["adds"].as_str().unwrap();
                    let after = lab.end_of(&format!("{script}\n{adds}"));
                    let mut all = items(&after["panel"]["registers"]);
                    let same = all.find(|it| it["name"] == register["name"]).unwrap();
                    // The other bits may be locked, or clear themselves.
                    if bit["index"] == 0
                        && adds.contains(&format!("write u {} ", same["name"].as_str().unwrap()))
                    {
                        assert_ne!(same["bits"][7]["on"], bit["on"], "{place}");
                    }
                }
            }
        }
    }
}

#[test]
fn the_chip_is_shown_as_it_is_at_the_cursor() {
    let lab = Lab::start(&[]);
    let script = "chip u 16550a\nsetup u 12 8N1\nwrite u FCR 1\nwrite u IER 7\nwrite u THR \"abc\"\nsend u \"xy\"\nwait 4 chars";
    let at = |seconds: f64| {
        let view = lab.view(script, json!({ "time": seconds }));
        let held = |fifo| {
            String::from_iter(
                items(&view["panel"]["fifos"][fifo]["held"]).flat_map(|it| it["text"].as_str()),
            )
        };
        let causes = items(&view["panel"]["causes"])
            .filter(|cause| cause["state"] == "in IIR" || cause["state"] == "waits");
        let causes = Vec::from_iter(causes.flat_map(|cause| cause["name"].as_str())).join(", ");
        format!("{}: {} {} {causes}", view["cursor"]["line"], held(0_usize), held(1))
    };
    assert_eq!(at(0.0005), "7: bc  ");
    assert_eq!(at(0.0015), "7: c x received data");
    assert_eq!(at(0.0035), "7:  xy received data, THR empty");
}

/// At a wrong rate too, the points that are drawn must be those that gave the character.
#[test]
fn the_sampling_points_spell_what_was_received() {
    let lab = Lab::start(&[]);
    for baud in [9600, 8800, 10_500, 14_400] {
        let view = lab.end_of(&format!(
            "chip u 16550a\nsetup u 12 8N1\nsend u 0x4B baud={baud}\nwait 1 char\nread u RBR"
        ));
        let heights =
            Vec::from_iter(shapes(&view, "sample").map(|dot| dot[1]["cy"].as_f64().unwrap()));
        let value =
            heights[1..9].iter().rfold(0, |value, &y| value << 1 | u8::from(y < heights[0]));
        let read = items(&view["marks"]).last().unwrap()["text"].as_str().unwrap();
        assert!(
            heights.len() == 10 && read.starts_with(&format!("RBR {value:#04X}")),
            "{baud}: {read}"
        );
    }
}

#[test]
fn bits_are_named_only_where_their_places_are_known() {
    let lab = Lab::start(&[]);
    let irda =
        "write u LCR 0xBF\nwrite u EFR 0x10\nwrite u LCR 3\nwrite u MCR 0x40\nsend u 0x55 irda";
    for (lines, labels, samples) in [
        ("send u 0x55", 10, 10),
        ("send u 0x55\nwait 3 bits\nwrite u LCR 0", 0, 0),
        ("write u THR 0x55\nwait 3 bits\nsetup u 6 8N1", 0, 0),
        ("send u 0 bad-stop", 0, 0),
        ("write u MCR 0x10\nwrite u THR 0x55", 0, 0),
        (irda, 10, 0),
    ] {
        let view = lab.end_of(&format!("chip u ox16c950\nsetup u 12 8N1\n{lines}\nwait 2 ms"));
        let found = [shapes(&view, "mid dim bit").count(), shapes(&view, "sample").count()];
        assert_eq!(found, [labels, samples], "{lines}");
    }
}

#[test]
fn a_click_acts_on_the_chip_as_its_line_leaves_it() {
    let lab = Lab::start(&[]);
    let click = |script: &str, key: &str| {
        let request = json!({ "script": script, "chip": "u", "line": 2, "edit": { "click": key } });
        lab.ask("edit", request)["script"].as_str().unwrap().to_owned()
    };
    let set_up = "chip u 16c750\nsetup u 12 8N1";
    assert_eq!(click(set_up, "IER 0"), format!("{set_up}\nwrite u IER 0x01"));
    let deep = click("chip u 16c750\nwrite u FCR 1", "FCR 5");
    assert_eq!(lab.end_of(&deep)["panel"]["fifos"][0]["depth"], 64);
    assert!(click("chip u ox16c950\nwrite u LCR 0xBF", "MCR 0").ends_with("write u LCR 0xBF"));
    let pins = lab.end_of("chip u sc16c2550")["panel"]["pins"].to_string();
    assert!(pins.contains("OUT2") && !pins.contains("OUT1"));
}

#[test]
fn a_long_capture_sends_only_what_is_in_view() {
    let mut vcd =
        "$timescale 1 us $end $var wire 1 ! TX $end $enddefinitions $end #0 1!\n".to_owned();
    for (index, byte) in b"Hello, world! ".iter().cycle().take(28_000).enumerate() {
        let frame = u16::from(*byte) << 1 | 0x200;
        vcd.extend(
            (0..10)
                .map(|bit| format!("#{} {}!\n", 1000 + index * 1100 + bit * 100, frame >> bit & 1)),
        );
    }
    let lab = Lab::start(&[]);
    let reply: Value = serde_json::from_str(&lab.post("upload", vcd.as_bytes()).1).unwrap();
    let id = reply["id"].as_str().unwrap();
    let near = lab.capture(id, json!([15.401, 15.4064]));
    assert_eq!(near["text"][0], "Hello");
    assert!(near["settings"].as_str().unwrap().contains("10000 baud, 8N"), "{}", near["settings"]);
    assert!(lab.capture(id, json!([-1e300, 1e300])).to_string().len() < 100_000);
    assert_eq!(lab.post("upload", b"\x89PNG\r\n\x1A\n").0, 400);
}

#[test]
fn a_file_is_a_script_or_a_capture_or_is_named_in_a_refusal() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        folder.path().join(name).to_str().unwrap().to_owned()
    };
    let file = |path: &str| Lab::start(&[path]).ask("start", json!({}))["file"].take();
    assert_eq!(file(&write("a.txt", b"\xEF\xBB\xBFchip u 16450\r\n"))["script"], "chip u 16450\n");
    assert_eq!(file(&write("a.UART", b"oops"))["script"], "oops");
    assert_eq!(file(&write("a.csv", b"Time [s],TX\n0,1\n0.1,0\n"))["id"], "");
    let output = command(&[&write("empty.sr", b"")]).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8(output.stderr).unwrap().ends_with("empty.sr: the file is empty\n"));
}

#[test]
fn run_reads_a_script_from_standard_input() {
    let mut run = Command::new(env!("CARGO_BIN_EXE_startbit"));
    let mut run =
        run.args(["run", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    run.stdin.take().unwrap().write_all(b"chip u 16450\nread u LSR").unwrap();
    assert_eq!(
        run.wait_with_output().unwrap().stdout,
        b"-:2: LSR 0x60: THRE TEMT\n1 passed, 0 failed\n"
    );
}
