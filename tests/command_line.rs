//! The built program, over a real pseudo-terminal and against a second Modbus implementation.

#![expect(clippy::unwrap_used, reason = "a test's helpers may panic as the test itself does")]

use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;
use tokio_modbus::prelude::*;

struct Shell(TempDir);

struct Simulator(Child, String);

impl Drop for Simulator {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Shell {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_panelwright"));
        command
            .args(words.split_whitespace())
            .current_dir(&self.0)
            .env("PANELWRIGHT_HOME", "home")
            .env("LANG", "zh_TW.UTF-8")
            .stdin(Stdio::null());
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    /// Both streams, once the exit code has been checked.
    fn run(&self, words: &str, code: i32) -> String {
        let output = self.command(words).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(code), "{words}: {said}");
        said
    }

    fn json(&self, words: &str) -> Value {
        serde_json::from_slice(&self.command(words).output().unwrap().stdout).unwrap()
    }

    fn simulate(&self, words: &str) -> Simulator {
        let mut child = self.command(&format!("simulate {words}")).stdout(Stdio::piped()).spawn().unwrap();
        let link = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Simulator(child, link)
    }
}

#[test]
#[cfg(unix)]
fn the_whole_job_runs_over_a_pseudo_terminal() {
    let shell = Shell::new();
    let simulator = shell.simulate("1:gm100x 2:gm100x --listen pty");
    let run =
        |command: &str, rest: &str, code| shell.run(&format!("{command} {} {rest} --timeout 3", simulator.1), code);
    run("write", "1:gm100x ai1.low_limit=41,25", 0);
    assert!(run("write", "1:gm100x reboot=1", 2).contains("--yes"));
    run("save", "1:gm100x set.ron", 0);
    assert!(run("diff", "2:gm100x set.ron", 1).contains("41.250"));
    run("clone", "2:gm100x --from set.ron --yes", 0);
    run("diff", "2:gm100x set.ron", 0);
    run("undo", "2:gm100x --yes", 0);
    run("diff", "2:gm100x set.ron", 1);
    run("log", "1:gm100x --out run.csv --interval 0.1 --duration 1 --point ai1.low_limit", 0);
    assert!(shell.run("recording run.csv", 0).contains("41.25"));
}

#[test]
fn json_keeps_its_shape_and_a_gateway_is_scanned() {
    let shell = Shell::new();
    let simulator = shell.simulate("3:mc220 --listen rtu+tcp://127.0.0.1:0");
    let expected = json!([{
        "key": "setpoint", "label": "Setpoint", "role": "setting", "table": "holding", "address": 6, "bits": null,
        "unit": "°C", "min": 10, "max": 30, "value": 25, "text": "25.0 °C", "quality": "good", "doubt": null,
    }]);
    assert_eq!(shell.json(&format!("read {} 3:mc220 setpoint --json", simulator.1))["points"], expected);
    assert_eq!(shell.json(&format!("scan {} --units 2-3 --slow --json", simulator.1))[0]["maps"], json!(["mc220"]));
}

#[test]
fn status_gives_a_standing_and_another_model_is_neither_believed_nor_written_unasked() {
    let shell = Shell::new();
    let simulator = shell.simulate("1:gc4k 2:gc4k-e --listen tcp://127.0.0.1:0");
    let on_link = |command: &str, rest: &str| format!("{command} {} {rest} --timeout 3", simulator.1);
    let run = |command: &str, rest: &str, code| shell.run(&on_link(command, rest), code);
    run("status", "1:gc4k 2:gc4k-e", 0);
    run("write", "1:gc4k mode=MANU --yes", 0);
    assert!(run("status", "1:gc4k", 1).contains("not in AUTO"));
    let standings = shell.json(&on_link("status", "1:gc4k 2:gc4k --json"));
    assert_eq!([&standings[0]["standing"], &standings[1]["standing"]], ["not-ready", "unknown"]);
    run("status", "1:gc4k 2:gc4k", 3);

    assert_eq!(shell.json(&on_link("read", "2:gc4k mode --json"))["points"][0]["quality"], "doubtful");
    assert!(run("write", "2:gc4k crank_time=8", 2).contains("GC4K-E"));
    assert!(run("save", "2:gc4k set.ron", 2).contains("--any-model"));
    run("report", "2:gc4k --out report.html", 3);
    assert!(!shell.0.path().join("set.ron").exists());
    run("write", "2:gc4k crank_time=8 --any-model", 0);
}

#[test]
fn a_test_in_which_nothing_happens_is_incomplete_and_a_check_reads_devices_and_sets() {
    let shell = Shell::new();
    let alarm = "test alarm demo 1:gm100x --channel ai1 --side low --duration 1.5";
    assert!(shell.run(alarm, 3).contains("Lower the value slowly"));
    let record = shell.json(&format!("{alarm} --json"));
    assert_eq!(
        (&record["verdict"], &record["results"]),
        (&json!("incomplete"), &json!({"limit": {"value": 40.0, "unit": null, "plus_minus": 0.0}}))
    );
    assert!(shell.run("test loop demo 1:gm100x --channel ai9", 2).contains("ai1, ai2"));
    assert!(shell.run("test load demo 2:gc4k --rated-kw 0 --steps 30:60", 2).contains("above 0"));

    shell.run("check demo 3:btb-ats-standard --profile emergency-power", 0);
    assert!(
        shell.run("check demo 3:btb-ats-standard --profile emergency-power --limit 2", 1).contains("more than 2 s")
    );
    shell.run("check demo 77:gm100x --timeout 0.05", 3);
    shell.run("save demo 1:gm100x set.ron", 0);
    assert_eq!(shell.json("check set.ron --json")[0]["keys"], json!(["di13.silence_time"]));
    assert!(shell.run("write demo 1:gm100x ai1.hysteresis=600", 0).contains("as wide as the band"));
}

#[test]
fn a_handover_is_written_once_and_rechecked_at_another_address() {
    let shell = Shell::new();
    let [here, there] = [(); 2].map(|()| shell.simulate("1:mc220 --listen tcp://127.0.0.1:0"));
    let site = format!(
        r#"(format: 1, links: [(address: "{}", line: (baud: 9600, framing: "8N1"), devices: [(unit: 1, map: "mc220")])])"#,
        here.1
    );
    std::fs::write(shell.0.path().join("site.ron"), &site).unwrap();
    assert!(shell.run("handover site.ron --out out --language zh-TW --paper letter", 1).contains("Incomplete"));
    shell.run("handover site.ron --out out", 2);
    assert_eq!(std::fs::read_to_string(shell.0.path().join("site.ron")).unwrap(), site);
    drop(here);
    shell.run("recheck out", 3);
    let recheck = format!("recheck out --link {}", there.1);
    shell.run(&recheck, 0);
    shell.run(&format!("write {} 1:mc220 offset=1", there.1), 0);
    assert!(shell.run(&recheck, 1).contains("offset"));
}

#[test]
fn a_caution_warns_a_script_and_does_not_stop_it() {
    let shell = Shell::new();
    std::fs::write(
        shell.0.path().join("own.ron"),
        r#"(format: 1, id: "own", include: ["mc220"], amend: [(key: "offset", caution: "Mind the patients.")])"#,
    )
    .unwrap();
    let said = shell.run("write demo 4:own.ron offset=1", 0);
    assert!(said.contains("Mind the patients.") && said.contains("written and read back"), "{said}");
}

#[test]
fn failures_say_what_to_try_in_english_whatever_the_systems_language() {
    let shell = Shell::new();
    assert!(shell.run("read /no/such/port 1:gm100x", 3).contains("Plug the adapter in"));
    assert!(shell.run("write /no/such/port 1:gm100x ai1.high_limt=1", 2).contains("Did you mean ai1.high_limit"));
    assert!(shell.run("read demo 0:gm100x", 2).contains("broadcast"));
    if cfg!(target_os = "linux") {
        assert!(shell.run("--demo", 3).contains("command line"));
    }
}

#[test]
fn another_master_reads_and_writes_our_simulator() {
    use tokio_modbus::client::sync::tcp::connect_slave;
    let shell = Shell::new();
    let simulator = shell.simulate("7:gm100x --listen tcp://127.0.0.1:0");
    let mut master = connect_slave(simulator.1.trim_start_matches("tcp://").parse().unwrap(), Slave(7)).unwrap();
    assert_eq!(master.read_holding_registers(13, 3).unwrap(), Ok(vec![7, 0, 19200]));
    assert_eq!(master.write_single_register(17, 5).unwrap(), Err(ExceptionCode::IllegalFunction));
    master.write_multiple_registers(26, &[0, 41_250]).unwrap().unwrap();
    assert!(shell.run(&format!("read {} 7:gm100x ai1.low_limit", simulator.1), 0).contains("41.250"));
}

/// Holding registers and coils that keep what is written. Inputs give their own addresses.
#[derive(Clone, Default)]
struct OtherDevice(std::sync::Arc<std::sync::Mutex<([u16; 8], [bool; 8])>>);

impl tokio_modbus::server::Service for OtherDevice {
    type Request = Request<'static>;
    type Response = Response;
    type Exception = ExceptionCode;
    type Future = std::future::Ready<Result<Response, ExceptionCode>>;

    fn call(&self, request: Self::Request) -> Self::Future {
        let (registers, coils) = &mut *self.0.lock().unwrap();
        let span = |start: u16, count: u16| usize::from(start)..usize::from(start + count);
        std::future::ready(match request {
            Request::ReadInputRegisters(start, count) => {
                Ok(Response::ReadInputRegisters((start..start + count).collect()))
            }
            Request::ReadHoldingRegisters(start, count) => {
                Ok(Response::ReadHoldingRegisters(registers[span(start, count)].to_vec()))
            }
            Request::ReadCoils(start, count) => Ok(Response::ReadCoils(coils[span(start, count)].to_vec())),
            Request::WriteSingleCoil(at, bit) => {
                coils[usize::from(at)] = bit;
                Ok(Response::WriteSingleCoil(at, bit))
            }
            Request::WriteSingleRegister(at, word) => {
                registers[usize::from(at)] = word;
                Ok(Response::WriteSingleRegister(at, word))
            }
            Request::WriteMultipleRegisters(start, words) => {
                registers[span(start, words.len() as u16)].copy_from_slice(&words);
                Ok(Response::WriteMultipleRegisters(start, words.len() as u16))
            }
            _ => Err(ExceptionCode::Custom(0x56)),
        })
    }
}

#[test]
fn our_master_works_with_another_implementation() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let (link, device) = (format!("tcp://{}", listener.local_addr().unwrap()), OtherDevice::default());
    let served = device.clone();
    let accept = move |stream, peer| {
        std::future::ready(tokio_modbus::server::tcp::accept_tcp_connection(stream, peer, |_| Ok(Some(served.clone()))))
    };
    let serve = move || runtime.block_on(tokio_modbus::server::tcp::Server::new(listener).serve(&accept, |_| {}));
    std::thread::Builder::new().name("other device".into()).spawn(serve).unwrap();

    let shell = Shell::new();
    std::fs::write(
        shell.0.path().join("list.csv"),
        "Address,Name,Type\n40001,Word,int16\n40003,Level,float\n00002,Pump,bool\n",
    )
    .unwrap();
    shell.run("import list.csv --out map.ron", 0);
    shell.run(&format!("write {link} 1:map.ron word=-2 level=230.5 pump=on --yes"), 0);
    assert_eq!(
        *device.0.lock().unwrap(),
        ([0xFFFE, 0, 0x4366, 0x8000, 0, 0, 0, 0], [false, true, false, false, false, false, false, false])
    );
    assert_eq!(shell.json(&format!("raw {link} 1 input 10 200 --json")), json!((10..210).collect::<Vec<_>>()));
    assert!(shell.run(&format!("raw {link} 1 discrete 0"), 3).contains("0x56"));
}

#[test]
fn an_answer_that_reaches_no_row_is_refused_unless_it_asks_for_nothing() {
    let shell = Shell::new();
    std::fs::write(shell.0.path().join("list.csv"), "Address,Name,Type\n40001,Speed,2").unwrap();
    let exit_code = |answers: &[&str]| {
        let options = answers.iter().flat_map(|answer| ["--settle", answer]);
        shell.command("import list.csv --out map.ron").args(options).output().unwrap().status.code()
    };
    assert_eq!(exit_code(&["type 3=int16"]), Some(2));
    assert_eq!(exit_code(&["type 2=int16", "type 2=uint16"]), Some(2));
    assert_eq!(exit_code(&["type 2=int16", "type 3=ok"]), Some(0));
}
